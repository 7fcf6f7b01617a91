#pragma once

#include "decoders/majority/vote_history.h"

namespace gr::nbmlgd::decoders::majority {

/// Memory to fetch into the cache while the processor is busy voting.
struct Lookahead {
    const char *begin = nullptr, *end = nullptr;
};

/// The steps of an iteration, on all lanes at once, for one instruction set.
struct LaneKernels {
    size_t lanes;

    /// Reads each lane's soft values, and starts the `fresh` lanes at their hard decisions.
    /// Stores reliabilities and weights for the present kind of scores.
    /// Returns the lanes that have a symbol reliability above `reliability_limit`.
    LaneSet (*load)(LaneState&, const int8_t* const* soft, LaneSet fresh, int reliability_limit);

    /// Computes syndromes[0], and returns the lanes where it is not zero.
    LaneSet (*check)(LaneState&);

    /// Computes decisions[0], the overflows, and the margins if wanted, from decisions[1] and
    /// syndromes[1]. Lanes that are not `busy` keep their decisions.
    void (*vote)(LaneState&, LaneSet busy, Lookahead);
    /// The same for a rule that accumulates, in 16 bits. It adds a round to the history, and
    /// returns the lanes where one more could overflow. It is null for narrow vectors.
    LaneSet (*vote_into)(LaneState&, VoteHistory&, LaneSet busy);

    /// The lanes where decisions[0] equals decisions[1], and those where it equals decisions[2].
    std::array<LaneSet, 2> (*repeats)(const LaneState&, LaneSet among);

    /// Writes decisions[0] to the words that are not null.
    void (*store)(const LaneState&, uint8_t* const* words);
};

LaneKernels lane_kernels();

} // namespace gr::nbmlgd::decoders::majority
