// IISRB and IEIHRB with one frame in each vector lane. Frames finish at different times, so lanes
// are refilled as they fall free, and a frame never waits for a batch to fill.
#include "decoders/majority/table_engine.h"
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
          d_scratch((d_kernels.lanes + 1) * d_row), d_wide_engine(code, rule)
    {
        d_reselection.reserve(d_kernels.lanes);
        for (size_t lane = 0; lane < d_kernels.lanes; lane++)
            d_reselection.emplace_back(d_state, lane);
    }

    void decode(Batch& batch) override
    {
        d_busy = 0;
        d_exhausted = false;
        std::fill_n(d_words, max_lanes, nullptr);
        while (!batch.cancelled()) {
            if (!d_busy || refill_pays()) {
                store_words();
                if (d_exhausted)
                    return;
                refill(batch);
            } else {
                reselect();
                iterate(batch);
            }
            if (d_busy)
                retire(batch, d_kernels.check(d_state));
        }
    }

private:
    /// A refill reloads every lane and costs nearly an iteration. It pays once the idle lanes,
    /// with those of one more iteration, have wasted as much.
    bool refill_pays()
    {
        d_idle_lanes += __builtin_popcount(d_all & ~d_busy);
        return !d_exhausted && 4 * d_idle_lanes >= 3 * d_kernels.lanes;
    }

    void store_words()
    {
        d_kernels.store(d_state, d_words);
        std::fill_n(d_words, max_lanes, nullptr);
    }

    /// Margins cost the vote a fifth more, and finding them one symbol at a time costs about a
    /// whole vote. So the vote computes them only while re-selections are frequent.
    void reselect()
    {
        constexpr int patience = 4;
        if (!d_state.rule.reselects)
            return;
        const LaneSet stuck = d_busy & (d_repeats[0] | d_repeats[1]);
        for_each_lane(stuck, [&](size_t lane) { d_reselection[lane].reselect(); });
        d_margin_votes_left = stuck ? patience : std::max(d_margin_votes_left - 1, 0);
        d_state.has_margins = d_margin_votes_left;
    }

    void refill(Batch& batch)
    {
        const LaneSet free = d_all & ~d_busy;
        d_idle_lanes = d_votes_since_refill = 0;
        for_each_lane(free, [&](size_t lane) { admit(batch, lane); });
        const LaneSet fresh = free & d_busy;
        if (!fresh)
            return;
        for (LaneSet& repeats : d_repeats)
            repeats &= ~fresh;
        const LaneSet too_large = fresh & d_kernels.load(d_state, d_soft, fresh, d_level_limit);
        for_each_lane(too_large, [&](size_t lane) {
            d_wide_engine.decode_frame(batch, d_frame[lane], d_soft[lane]);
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

    /// Finishes the frames that are decoded or out of iterations. Their words wait in their lanes.
    void retire(Batch& batch, LaneSet unsatisfied)
    {
        for_each_lane(d_busy, [&](size_t lane) {
            const bool ok = !(unsatisfied >> lane & 1);
            if (!ok && d_iterations[lane] < batch.max_iterations)
                return;
            const int period = d_repeats[0] >> lane & 1 ? 1 : d_repeats[1] >> lane & 1 ? 2 : 0;
            batch.finish(d_frame[lane], ok, d_iterations[lane], period);
            d_words[lane] = batch.codeword(d_frame[lane]);
            d_busy &= ~(1u << lane);
        });
    }

    void iterate(const Batch& batch)
    {
        auto& decisions = d_state.decisions;
        std::rotate(decisions.begin(), decisions.end() - 1, decisions.end());
        std::swap(d_state.syndromes[0], d_state.syndromes[1]);
        d_kernels.vote(d_state, d_busy, lookahead(batch));

        d_votes_since_refill++;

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

    const LaneKernels d_kernels;
    LaneState d_state;
    const int d_level_limit;
    const LaneSet d_all;
    const size_t d_row;
    AlignedVector<int8_t> d_scratch; // a row for each lane's converted input, and one of zeros
    std::vector<LaneReselection> d_reselection;
    TableEngine d_wide_engine; // for frames that would overflow 16 bits

    LaneSet d_busy = 0;
    std::array<LaneSet, 2> d_repeats{};
    bool d_exhausted = false;
    size_t d_idle_lanes = 0, d_votes_since_refill = 0;
    int d_margin_votes_left = 0;
    uint8_t* d_words[max_lanes] = {};
    const int8_t* d_soft[max_lanes] = {};
    size_t d_frame[max_lanes] = {};
    int d_iterations[max_lanes] = {};
};

} // namespace

std::unique_ptr<Engine> make_majority_engine(const Code& code, const MajorityRule& rule)
{
    const int level_limit = LaneState::level_limit(code, rule);
    if (level_limit < 0)
        return std::make_unique<TableEngine>(code, rule);
    return std::make_unique<LaneEngine>(code, rule, level_limit);
}

} // namespace gr::nbmlgd
