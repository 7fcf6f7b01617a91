// IISRB and IEIHRB with one frame in each vector lane.
#include "decoders/majority/majority_lanes.h"
#include "decoders/majority/lane_reselection.h"

namespace gr::nbmlgd::decoders::majority {
namespace {

/// A refill's time over an iteration's, from the vector operations that each takes per symbol.
double refill_cost(const Code& code)
{
    const double weight = double(code.edges()) / code.n(), bits = code.field().bits();
    return (20 * bits + 14 * weight) / (weight * (30 + 2 * bits + 2 * weight));
}

/// Of the table engine, which is quick only while its table fits the cache.
double lone_speed(const Code& code) { return code.n() * code.field().q() <= 1 << 17 ? 2.5 : 0; }

class MemorylessLanes final : public MajorityLanes
{
public:
    MemorylessLanes(const Code& code, const MajorityRule& rule)
        : MajorityLanes(code, rule, refill_cost(code), lone_speed(code)),
          d_byte_reliability_limit(LaneState::reliability_limit(code, rule, true))
    {
        d_reselection.reserve(d_kernels.lanes);
        for (size_t lane = 0; lane < d_kernels.lanes; lane++)
            d_reselection.emplace_back(d_state, lane);
    }

private:
    /// Margins cost the vote a fifth more, and finding them one symbol at a time costs about a
    /// whole vote. So the vote computes them only while re-selections are frequent.
    void reselect()
    {
        constexpr int votes_with_margins = 4;
        for_each_lane(stuck(), [&](size_t lane) { d_reselection[lane].reselect(); });
        d_margin_votes_left = stuck() ? votes_with_margins : std::max(d_margin_votes_left - 1, 0);
        d_state.has_margins = d_margin_votes_left;
    }

    LaneSet load(Batch& batch, LaneSet fresh) override
    {
        d_votes_since_refill = 0;
        for_each_lane(fresh, [&](size_t lane) { d_reselection[lane].restart(); });
        return MajorityLanes::load(batch, fresh);
    }

    /// Loads for byte scores if the frames suit them.
    LaneSet load_scores(LaneSet fresh) override
    {
        d_state.byte_scores = d_byte_reliability_limit >= 0 && d_word_loads_left == 0;
        if (d_state.byte_scores &&
            !d_kernels.load(d_state, d_soft, fresh, d_byte_reliability_limit))
            return 0;
        d_word_loads_left = d_word_loads_left ? d_word_loads_left - 1 : word_loads;
        d_state.byte_scores = false;
        return d_kernels.load(d_state, d_soft, fresh, d_reliability_limit);
    }

    void iterate(const Batch& batch) override
    {
        reselect();
        age_decisions();
        d_kernels.vote(d_state, busy(), lookahead(batch));

        d_votes_since_refill++;
        settle_overflows();
        for_each_lane(busy(), [&](size_t lane) { d_reselection[lane].correct_decisions(); });
    }

    /// Where votes weigh much, as on heavy columns, overflows are too many and 16 bits are quicker.
    void settle_overflows()
    {
        if (d_state.overflow_count > d_state.code.n() / 32 + 1) {
            d_word_loads_left = word_loads;
            load_scores(0);
            d_kernels.vote(d_state, busy(), {});
        }
        for (size_t i = 0; i < d_state.overflow_count; i++) {
            const LaneState::Overflow overflow = d_state.overflows[i];
            for_each_lane(overflow.lanes,
                          [&](size_t lane) { d_reselection[lane].settle(overflow.symbol); });
        }
    }

    /// The frames that the next refill is likely to take.
    Lookahead lookahead(const Batch& batch) const
    {
        constexpr size_t most_bytes = 512 << 10; // more would push the lanes out of the cache
        const input::FrontEnd& input = batch.input;
        const size_t first = batch.upcoming();
        if (first >= input.frames())
            return {};
        const size_t frames = std::min(d_kernels.lanes * 3 / 4, input.frames() - first);
        const size_t share = std::min(frames * input.bytes(), most_bytes) / 3;
        const char* begin = static_cast<const char*>(input.data(first));
        const size_t bytes = std::min(frames * input.bytes(), most_bytes);
        const size_t from = std::min(d_votes_since_refill * share, bytes);
        return {begin + from, begin + std::min(from + share, bytes)};
    }

    /// How many loads use 16-bit scores, once byte scores have not suited the frames.
    static constexpr int word_loads = 64;

    const int d_byte_reliability_limit;
    std::vector<LaneReselection> d_reselection;
    size_t d_votes_since_refill = 0;
    int d_margin_votes_left = 0, d_word_loads_left = 0;
};

} // namespace

std::unique_ptr<Engine> make_memoryless_lanes(const Code& code, const MajorityRule& rule)
{
    return std::make_unique<MemorylessLanes>(code, rule);
}

} // namespace gr::nbmlgd::decoders::majority
