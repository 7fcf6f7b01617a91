// IISRB and IEIHRB with one frame in each vector lane.
#include "decoders/lane_engine.h"
#include "decoders/majority/table_engine.h"
#include "decoders/majority/lane_kernels.h"
#include "decoders/majority/lane_reselection.h"

namespace gr::nbmlgd {
namespace {

/// A refill's time over an iteration's, from the vector operations that each takes per symbol.
double refill_cost(const Code& code)
{
    const double weight = double(code.edges()) / code.n(), bits = code.field().bits();
    return (20 * bits + 14 * weight) / (weight * (30 + 2 * bits + 2 * weight));
}

/// Of the table engine, which is quick only while its table fits the cache.
double lone_speed(const Code& code) { return code.n() * code.field().q() <= 1 << 17 ? 2.5 : 0; }

class MajorityLanes final : public LaneEngine
{
public:
    MajorityLanes(const Code& code, const MajorityRule& rule, int reliability_limit)
        : LaneEngine(lane_kernels().lanes, refill_cost(code), lone_speed(code)),
          d_kernels(lane_kernels()), d_state(code, rule, d_kernels.lanes),
          d_reliability_limit(reliability_limit),
          d_byte_reliability_limit(LaneState::reliability_limit(code, rule, true)),
          d_row(round_up(code.code_bits(), vector_bytes) | vector_bytes),
          d_scratch((d_kernels.lanes + 2) * d_row), d_table(code, rule)
    {
        d_reselection.reserve(d_kernels.lanes);
        for (size_t lane = 0; lane < d_kernels.lanes; lane++)
            d_reselection.emplace_back(d_state, lane);
    }

private:
    void decode_alone(Batch& batch, size_t frame) override
    {
        if (const int8_t* soft =
                batch.input.quantized(frame, &d_scratch[(d_kernels.lanes + 1) * d_row]))
            d_table.decode_frame(batch, frame, soft);
        else
            batch.finish_blank(frame);
    }

    void finish(Batch& batch, LaneSet lanes) override
    {
        uint8_t* words[max_lanes] = {};
        for_each_lane(lanes,
                      [&](size_t lane) { words[lane] = batch.codeword(d_lanes[lane].frame); });
        d_kernels.store(d_state, words);
        for_each_lane(lanes, [&](size_t lane) {
            const Lane& own = d_lanes[lane];
            batch.finish(own.frame, own.ending, own.iterations, d_period[lane], d_soft[lane]);
        });
    }

    /// Margins cost the vote a fifth more, and finding them one symbol at a time costs about a
    /// whole vote. So the vote computes them only while re-selections are frequent.
    void reselect()
    {
        constexpr int patience = 4;
        if (!d_state.rule.reselects)
            return;
        const LaneSet stuck = busy() & (d_repeats[0] | d_repeats[1]);
        for_each_lane(stuck, [&](size_t lane) { d_reselection[lane].reselect(); });
        d_margin_votes_left = stuck ? patience : std::max(d_margin_votes_left - 1, 0);
        d_state.has_margins = d_margin_votes_left;
    }

    LaneSet load(Batch& batch, LaneSet fresh) override
    {
        d_votes_since_refill = 0;
        for_each_lane(fresh, [&](size_t lane) {
            d_soft[lane] = batch.input.quantized(d_lanes[lane].frame, &d_scratch[lane * d_row]);
            d_reselection[lane].restart();
            if (!d_soft[lane]) {
                batch.finish_blank(d_lanes[lane].frame);
                fresh &= ~lane_bit(lane);
            }
        });
        for_each_lane(all_lanes() & ~(busy() | fresh),
                      [&](size_t lane) { d_soft[lane] = &d_scratch[d_kernels.lanes * d_row]; });
        const LaneSet too_large = fresh ? fresh & load_scores(fresh) : 0;
        for_each_lane(too_large, [&](size_t lane) {
            d_table.decode_frame(batch, d_lanes[lane].frame, d_soft[lane]);
        });
        return fresh & ~too_large;
    }

    /// Loads for byte scores if the frames suit them. Returns the lanes too large even for 16 bits.
    LaneSet load_scores(LaneSet fresh)
    {
        d_state.byte_scores = d_byte_reliability_limit >= 0 && d_word_loads_left == 0;
        if (d_state.byte_scores &&
            !d_kernels.load(d_state, d_soft, fresh, d_byte_reliability_limit))
            return 0;
        d_word_loads_left = d_word_loads_left ? d_word_loads_left - 1 : word_loads;
        d_state.byte_scores = false;
        return d_kernels.load(d_state, d_soft, fresh, d_reliability_limit);
    }

    void find_periodic_points(LaneSet unsatisfied)
    {
        LaneSet suspects = 0, young = 0;
        for_each_lane(busy() & unsatisfied, [&](size_t lane) {
            const int k = d_lanes[lane].iterations;
            suspects |= LaneSet(k > 0 && (d_state.rule.reselects || k == d_lanes[lane].limit))
                        << lane;
            young |= LaneSet(k < 2) << lane;
        });
        d_repeats = d_kernels.repeats(d_state, suspects);
        d_repeats[1] &= ~young; // that decision was another frame's
    }

    LaneSet check(const Batch&) override
    {
        const LaneSet unsatisfied = d_kernels.check(d_state);
        find_periodic_points(unsatisfied);
        for_each_lane(busy(), [&](size_t lane) {
            d_period[lane] = d_repeats[0] >> lane & 1 ? 1 : d_repeats[1] >> lane & 1 ? 2 : 0;
        });
        return unsatisfied;
    }

    void iterate(const Batch& batch) override
    {
        reselect();
        auto& decisions = d_state.decisions;
        std::rotate(decisions.begin(), decisions.end() - 1, decisions.end());
        std::swap(d_state.syndromes[0], d_state.syndromes[1]);
        d_kernels.vote(d_state, busy(), lookahead(batch));

        d_votes_since_refill++;
        settle_doubts();
        for_each_lane(busy(), [&](size_t lane) { d_reselection[lane].correct_decisions(); });
    }

    /// Where votes weigh much, as on heavy columns, doubts are too many and 16 bits are quicker.
    void settle_doubts()
    {
        if (d_state.doubt_count > d_state.code.n() / 32 + 1) {
            d_word_loads_left = word_loads;
            load_scores(0);
            d_kernels.vote(d_state, busy(), {});
        }
        for (size_t i = 0; i < d_state.doubt_count; i++) {
            const LaneState::Doubt doubt = d_state.doubts[i];
            for_each_lane(doubt.lanes,
                          [&](size_t lane) { d_reselection[lane].settle(doubt.symbol); });
        }
    }

    /// The frames that the next refill is likely to take.
    Lookahead lookahead(const Batch& batch) const
    {
        constexpr size_t most_bytes = 512 << 10; // more would push the lanes out of the cache
        const FrontEnd& input = batch.input;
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

    /// How long byte scores rest after they have not suited the frames.
    static constexpr int word_loads = 64;

    const LaneKernels d_kernels;
    LaneState d_state;
    const int d_reliability_limit, d_byte_reliability_limit;
    const size_t d_row; // an odd number of cache lines, so that the rows spread over the cache
    AlignedVector<int8_t> d_scratch; // converted input: of each lane, of none, and of a lone frame
    std::vector<LaneReselection> d_reselection;
    TableEngine d_table; // for lone frames, and for those that would overflow 16 bits

    std::array<LaneSet, 2> d_repeats{};
    size_t d_votes_since_refill = 0;
    int d_margin_votes_left = 0, d_word_loads_left = 0;
    const int8_t* d_soft[max_lanes] = {};
    int d_period[max_lanes] = {};
};

} // namespace

std::unique_ptr<Engine> make_majority_engine(const Code& code, const MajorityRule& rule)
{
    const int reliability_limit = LaneState::reliability_limit(code, rule, false);
    if (reliability_limit < 0)
        return std::make_unique<TableEngine>(code, rule);
    return std::make_unique<MajorityLanes>(code, rule, reliability_limit);
}

} // namespace gr::nbmlgd
