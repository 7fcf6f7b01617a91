// ISRB, IHRB and EIHRB with one frame in each vector lane. The frames start together, and the table
// engine takes those that need many iterations or a re-selection.
#include "decoders/majority/majority_lanes.h"
#include <cmath>

namespace gr::nbmlgd::decoders::majority {
namespace {

/// The history holds as many rounds as fit this memory. With fewer than the least, it would finish
/// too few frames. With more than the most, an iteration is slower than in tables.
constexpr size_t history_bytes = 7 << 20, least_rounds = 4, most_rounds = 16;
/// With fewer frames, the table engine is quicker.
constexpr size_t least_frames = 16;
/// When the lanes have cost more than they saved, the table engine takes so many loads.
constexpr size_t paused_loads = 16;

/// The time of a round, in frames of the table engine, as measured on the paper's codes.
double round_cost(const Code& code, size_t round)
{
    constexpr double first = 2, per_earlier_vote = 0.07;
    return first + per_earlier_vote * round * code.edges() / code.n();
}

class AccumulatingLanes final : public MajorityLanes
{
public:
    AccumulatingLanes(const Code& code, const MajorityRule& rule, size_t rounds)
        : MajorityLanes(code, rule, HUGE_VAL, least_frames), d_rounds(rounds)
    {
    }

private:
    LaneSet load(Batch& batch, LaneSet fresh) override
    {
        if (d_saved < 0)
            d_paused_loads_left = paused_loads;
        d_saved = d_too_high = 0;
        if (d_paused_loads_left) {
            d_paused_loads_left--;
            decode_all_alone(batch, fresh);
            return 0;
        }
        if (!d_history)
            d_history.emplace(d_state, d_rounds);
        d_history->round = 0;
        d_saved = __builtin_popcountll(fresh);
        return MajorityLanes::load(batch, fresh);
    }

    LaneSet load_scores(LaneSet fresh) override
    {
        return d_kernels.load(d_state, d_soft, fresh, d_reliability_limit);
    }

    void iterate(const Batch&) override
    {
        age_decisions();
        d_saved -= round_cost(d_state.code, d_history->round);
        d_too_high = d_kernels.vote_into(d_state, *d_history, busy());
    }

    LaneSet lanes_to_evict() override
    {
        constexpr double further_rounds = 2; // that the last frames need, as a rule
        const LaneSet staying = busy() & ~(stuck() | d_too_high);
        const bool goes_on = d_history->round < d_rounds &&
                             __builtin_popcountll(staying) >
                                 further_rounds * round_cost(d_state.code, d_history->round);
        const LaneSet leaving = goes_on ? busy() & ~staying : busy();
        d_saved -= __builtin_popcountll(leaving);
        return leaving;
    }

    const size_t d_rounds;
    std::optional<VoteHistory> d_history; // lone frames never need it
    LaneSet d_too_high = 0;
    double d_saved = 0; // by the last load, in frames of the table engine
    size_t d_paused_loads_left = 0;
};

} // namespace

std::unique_ptr<Engine> make_accumulating_lanes(const Code& code, const MajorityRule& rule)
{
    const size_t lanes = lane_kernels().lanes,
                 rounds =
                     std::min(history_bytes / (3 * lanes * LaneState::edges(code)), most_rounds);
    // Clipping changes values that got no vote, and with c2 = 1 any of those can be the runner-up.
    if (!lane_kernels().vote_into || rounds < least_rounds || rule.eta ||
        (rule.recomputes && rule.c2 < 2))
        return nullptr;
    return std::make_unique<AccumulatingLanes>(code, rule, rounds);
}

} // namespace gr::nbmlgd::decoders::majority
