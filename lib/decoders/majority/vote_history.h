#pragma once

#include "decoders/majority/lane_state.h"

namespace gr::nbmlgd::decoders::majority {

/// The votes so far, for a rule that accumulates them. A vector cannot reach into a table of q
/// reliabilities at another place in each lane. But it can compare a new vote with all the earlier
/// ones, and those are few while the signal is strong. Each array holds [item][lane].
struct VoteHistory {
    VoteHistory(const LaneState& state, size_t rounds)
        : edges(LaneState::edges(state.code)), values(rounds * edges * state.lanes),
          totals(values.size()), top(state.hard.size()), runner_up_flips(state.hard.size()),
          corrections(state.weight_sum.size())
    {
    }

    const size_t edges; ///< of the column groups, whose order each round keeps
    size_t round = 0;   ///< how many are filled
    /// What each edge voted for in each round, and that value's reliability with this vote.
    AlignedVector<uint8_t> values;
    AlignedVector<int16_t> totals;
    AlignedVector<int16_t> top; ///< each decision's reliability

    /// Where a symbol's margin is at most 1, EIHRB sends its runner-up to the checks that voted for
    /// its decision. These are the bits in which the two differ, and what that adds to each check's
    /// sum.
    AlignedVector<uint8_t> runner_up_flips, corrections;
};

} // namespace gr::nbmlgd::decoders::majority
