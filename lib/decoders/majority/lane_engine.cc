// IISRB and IEIHRB with one frame in each vector lane. Frames finish at different times, so lanes
// are refilled as they fall free, and a frame never waits for a batch to fill.
#include "decoders/majority/engines.h"
#include "decoders/majority/lane_kernels.h"
#include "decoders/majority/lane_reselection.h"

namespace gr::nbmlgd {
namespace {

template <class Visit>
void for_each_lane(LaneSet set, Visit visit)
{
    for (; set; set &= set - 1)
        visit(size_t(__builtin_ctz(set)));
}

class LaneEngine final : public Engine
{
public:
    LaneEngine(const Code& code, const MajorityRule& rule, int level_limit)
        : d_kernels(lane_kernels()), d_state(code, rule, d_kernels.lanes),
          d_level_limit(level_limit), d_all(LaneSet(-1) >> (max_lanes - d_kernels.lanes)),
          d_row(round_up(code.code_bits(), vector_bytes) | vector_bytes), // odd, to spread over the cache
          d_scratch((d_kernels.lanes + 1) * d_row)
    {
        d_reselection.reserve(d_kernels.lanes);
        for (size_t lane = 0; lane < d_kernels.lanes; lane++)
            d_reselection.emplace_back(d_state, lane);
    }

    void decode(Batch& batch) override
    {
        d_busy = 0;
        d_exhausted = false;
        for (;;) {
            if (wants_refill())
                refill(batch);
            if (batch.cancelled() || (!d_busy && d_exhausted))
                return;
            retire(batch, d_kernels.check(d_state));
            if (!d_busy || wants_refill())
                continue;
            if (d_state.rule.reselects)
                for_each_lane(d_busy & (d_repeats[0] | d_repeats[1]),
                              [&](size_t lane) { d_reselection[lane].reselect(); });
            iterate(batch);
        }
    }

private:
    /// A refill reloads every lane and costs about half an iteration, so it waits for several.
    bool wants_refill() const
    {
        return !d_exhausted && size_t(__builtin_popcount(d_all & ~d_busy)) >= d_kernels.lanes / 4;
    }

    void refill(Batch& batch)
    {
        const LaneSet free = d_all & ~d_busy;
        for_each_lane(free, [&](size_t lane) { admit(batch, lane); });
        const LaneSet fresh = free & d_busy;
        if (!fresh)
            return;
        for (LaneSet& repeats : d_repeats)
            repeats &= ~fresh;
        const LaneSet too_large = fresh & d_kernels.load(d_state, d_soft, fresh, d_level_limit);
        for_each_lane(too_large, [&](size_t lane) {
            if (!d_wide_engine)
                d_wide_engine = make_table_engine(d_state.code, d_state.rule);
            d_wide_engine->decode_frame(batch, d_frame[lane], d_soft[lane]);
        });
        d_busy &= ~too_large;
    }

    /// Gives a free lane the next frame, or zeros if there is none.
    void admit(Batch& batch, size_t lane)
    {
        while (const auto frame = d_exhausted ? std::nullopt : batch.claim()) {
            d_soft[lane] = batch.input.levels(*frame, &d_scratch[lane * d_row]);
            if (!d_soft[lane]) {
                batch.finish_blank(*frame);
                continue;
            }
            d_frame[lane] = *frame;
            d_iterations[lane] = 0;
            d_reselection[lane].restart();
            d_busy |= 1u << lane;
            return;
        }
        d_exhausted = true;
        d_soft[lane] = &d_scratch[d_kernels.lanes * d_row];
    }

    /// Finishes the frames that are decoded or out of iterations.
    void retire(Batch& batch, LaneSet unsatisfied)
    {
        uint8_t* words[max_lanes] = {};
        for_each_lane(d_busy, [&](size_t lane) {
            const bool ok = !(unsatisfied >> lane & 1);
            if (!ok && d_iterations[lane] < batch.max_iterations)
                return;
            const int period = d_repeats[0] >> lane & 1 ? 1 : d_repeats[1] >> lane & 1 ? 2 : 0;
            batch.finish(d_frame[lane], ok, d_iterations[lane], period);
            words[lane] = batch.codeword(d_frame[lane]);
            d_busy &= ~(1u << lane);
        });
        d_kernels.store(d_state, words);
    }

    void iterate(const Batch& batch)
    {
        auto& decisions = d_state.decisions;
        std::rotate(decisions.begin(), decisions.end() - 1, decisions.end());
        std::swap(d_state.syndromes[0], d_state.syndromes[1]);
        d_kernels.vote(d_state, lookahead(batch));

        LaneSet first_iteration = 0;
        bool last_iteration = false;
        for_each_lane(d_busy, [&](size_t lane) {
            d_reselection[lane].correct_decisions();
            first_iteration |= LaneSet(d_iterations[lane] == 0) << lane;
            last_iteration |= ++d_iterations[lane] == batch.max_iterations;
        });
        if (d_state.rule.reselects || last_iteration) {
            d_repeats = d_kernels.repeats(d_state);
            d_repeats[1] &= ~first_iteration; // that decision was another frame's
        }
    }

    /// The frames that the next refill is likely to take.
    Lookahead lookahead(const Batch& batch) const
    {
        constexpr size_t most_bytes = 256 << 10; // more would push the lanes out of the cache
        const FrontEnd& input = batch.input;
        const size_t first = batch.upcoming();
        if (first >= input.frames())
            return {};
        const size_t frames = std::min(d_kernels.lanes / 3, input.frames() - first);
        return {static_cast<const char*>(input.data(first)),
                std::min(frames * input.bytes(), most_bytes)};
    }

    const LaneKernels d_kernels;
    LaneState d_state;
    const int d_level_limit;
    const LaneSet d_all;
    const size_t d_row;
    AlignedVector<int8_t> d_scratch; // a row for each lane's converted input, and one of zeros
    std::vector<LaneReselection> d_reselection;
    std::unique_ptr<TableEngine> d_wide_engine; // for frames that would overflow 16 bits

    LaneSet d_busy = 0;
    std::array<LaneSet, 2> d_repeats{};
    bool d_exhausted = false;
    const int8_t* d_soft[max_lanes] = {};
    size_t d_frame[max_lanes] = {};
    int d_iterations[max_lanes] = {};
};

} // namespace

std::unique_ptr<Engine> make_majority_engine(const Code& code, const MajorityRule& rule)
{
    const int level_limit = LaneState::level_limit(code, rule);
    if (level_limit < 0)
        return make_table_engine(code, rule);
    return std::make_unique<LaneEngine>(code, rule, level_limit);
}

} // namespace gr::nbmlgd
