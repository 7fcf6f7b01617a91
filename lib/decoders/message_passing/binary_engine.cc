// Binary min-sum with one frame in each byte lane (Le Gal and Jego, 2016). A frame that comes alone
// has its checks side by side instead. Those share no bit, so both ways give the same result.
#include "decoders/message_passing/binary_engine.h"
#include "decoders/lane_engine.h"
#include "decoders/message_passing/binary_kernels.h"
#include "decoders/message_passing/layers.h"
#include "decoders/message_passing/soft_frame.h"
#include <cmath>

namespace gr::nbmlgd::decoders::message_passing {
namespace {

/// Finer steps gain little, and leave heavy columns too small a range. A prior and a message
/// together stay below a belief's limit, and two messages can overrule any prior.
BinaryRule make_rule(bool corrected)
{
    BinaryRule rule{4, 63, 47, {}};
    for (int i = 0; corrected && i < 16; i++) {
        const double x = double(i) / rule.steps_per_nat;
        rule.correction[i] = std::lround(rule.steps_per_nat * std::log1p(std::exp(-x)));
    }
    return rule;
}

class BinaryMinSum final : public LaneEngine
{
public:
    BinaryMinSum(const Code& code, bool corrected, const BinaryKernels& kernels)
        : LaneEngine(fits_lanes(2 * code.n() + code.edges()) ? kernels.lanes : 1,
                     refill_cost * code.n() / (code.edges() + 1), 1.5 + kernels.lanes / 20.),
          d_code(code), d_rule(make_rule(corrected)), d_kernels(kernels), d_frame(code),
          d_row(round_up(code.n() + vector_bytes, vector_bytes) | vector_bytes),
          d_lone_beliefs(d_row),
          d_scratch(code.rows().max_weight() *
                    std::max(kernels.together * kernels.lanes, parallel_checks))
    {
        const SparseMatrix& H = code.rows();
        size_t places = 0;
        for (const Layer& layer : deal_into_layers(code, parallel_checks)) {
            for (size_t c = 0, count; c < layer.size(); c += count) {
                const uint32_t weight = H.weight(layer[c]);
                const size_t last = c + kernels.together - 1;
                count = last < layer.size() && H.weight(layer[last]) == weight ? last + 1 - c : 1;
                d_checks.groups.push_back({weight, uint32_t(count)});
                for (size_t e = 0; e < weight; e++)
                    for (size_t i = c; i < c + count; i++) {
                        d_checks.symbols.push_back(H.index[H.start[layer[i]] + e]);
                        d_places.push_back(e * parallel_checks + i);
                    }
            }
            d_layers.push_back({d_places.size(), H.weight(layer.back())});
            places += d_layers.back().weight * parallel_checks;
        }
        d_checks.symbols.resize(code.edges() + binary_lookahead);
        d_lone_messages.resize(places);
    }

private:
    /// Per bit, over an iteration's per edge.
    static constexpr double refill_cost = 1;

    /// Returns false for a blank frame, which it finishes.
    bool read(Batch& batch, size_t frame, int8_t* steps)
    {
        if (!d_frame.read_bits(batch.input, frame)) {
            if (batch.finish_blank(frame))
                batch.write_beliefs(frame, [](size_t, float* out) { out[0] = out[1] = 0; });
            return false;
        }
        d_kernels.quantize(d_rule, d_frame.llrs(), d_code.n(), steps);
        return true;
    }

    void finish_alone(Batch& batch, const Lane& lane, const int8_t* beliefs)
    {
        std::transform(beliefs, beliefs + d_code.n(), batch.codeword(lane.frame),
                       [](int8_t belief) { return belief < 0; });
        if (!batch.finish(lane.frame, lane.stop, lane.iterations))
            return;
        // What the channel said beyond a prior's range counts again, unless it was overruled.
        const float range = d_rule.max_prior / d_rule.steps_per_nat;
        batch.write_beliefs(lane.frame, [&](size_t j, float* out) {
            const float llr = d_frame.llrs()[j], belief = beliefs[j] / -d_rule.steps_per_nat;
            out[0] = 0;
            out[1] = belief + (llr * belief > 0 ? llr - std::clamp(llr, -range, range) : 0);
        });
    }

    void decode_alone(Batch& batch, size_t frame) override
    {
        int8_t* beliefs = d_lone_beliefs.data();
        if (!read(batch, frame, beliefs))
            return;
        std::transform(beliefs, beliefs + d_code.n(), beliefs, std::negate());
        int iterations = 0;
        bool satisfied;
        while (!(satisfied = is_codeword(beliefs)) && iterations < batch.max_iterations) {
            iterate_alone(beliefs, iterations++ > 0);
            if (batch.cancelled())
                return;
        }
        finish_alone(batch,
                     {frame, iterations, satisfied ? StopReason::codeword : StopReason::limit},
                     beliefs);
    }

    bool is_codeword(const int8_t* beliefs) const
    {
        const SparseMatrix& H = d_code.rows();
        for (size_t i = 0; i < H.rows(); i++) {
            int8_t parity = 0;
            for (size_t e = H.start[i]; e < H.start[i + 1]; e++)
                parity ^= beliefs[H.index[e]];
            if (parity < 0)
                return false;
        }
        return true;
    }

    void iterate_alone(int8_t* beliefs, bool started)
    {
        const uint32_t *symbols = d_checks.symbols.data(), *places = d_places.data();
        int8_t *gathered = d_scratch.data(), *messages = d_lone_messages.data();
        size_t first = 0;
        for (const auto [end, weight] : d_layers) {
            std::fill_n(gathered, weight * parallel_checks, BinaryRule::certain);
#pragma GCC unroll 4
            for (size_t e = first; e < end; e++)
                gathered[places[e]] = beliefs[symbols[e]];
            d_kernels.update_parallel(d_rule, weight, started, gathered, messages);
#pragma GCC unroll 4
            for (size_t e = first; e < end; e++)
                beliefs[symbols[e]] = gathered[places[e]];
            messages += weight * parallel_checks;
            first = end;
        }
    }

    int8_t* row(size_t lane) { return &d_rows[lane * d_row]; }

    LaneSet load(Batch& batch, LaneSet fresh) override
    {
        // A decoder of single frames never needs these.
        d_rows.resize(d_kernels.lanes * d_row);
        d_beliefs.resize(d_kernels.lanes * d_code.n());
        d_messages.resize(d_kernels.lanes * (d_code.edges() + binary_lookahead));
        d_signs.resize(d_code.n() + 64);

        const int8_t* rows[max_lanes];
        std::fill_n(rows, max_lanes, row(0));
        for_each_lane(fresh, [&](size_t lane) {
            rows[lane] = row(lane);
            if (!read(batch, d_lanes[lane].frame, row(lane)))
                fresh &= ~lane_bit(lane);
        });
        d_kernels.load(rows, fresh, d_code.n(), d_beliefs.data());
        d_started &= ~fresh;
        return fresh;
    }

    void iterate(const Batch&) override
    {
        d_kernels.iterate(d_rule, d_checks, busy(), d_started & busy(), d_beliefs.data(),
                          d_messages.data(), d_scratch.data());
        d_started = busy();
    }

    LaneSet check(const Batch&) override
    {
        return d_kernels.check(d_checks, d_beliefs.data(), busy());
    }

    void finish(Batch& batch, LaneSet lanes) override
    {
        uint8_t* words[max_lanes] = {};
        for_each_lane(lanes,
                      [&](size_t lane) { words[lane] = batch.codeword(d_lanes[lane].frame); });
        d_kernels.store(d_beliefs.data(), d_code.n(), lanes, d_signs.data(), words);
        for_each_lane(lanes, [&](size_t lane) {
            const Lane& own = d_lanes[lane];
            batch.finish(own.frame, own.stop, own.iterations, 0,
                         batch.input.by_symbol() ? nullptr : row(lane));
        });
    }

    const Code& d_code;
    const BinaryRule d_rule;
    const BinaryKernels d_kernels;
    SoftFrame d_frame;
    CheckGroups d_checks;

    struct LayerShape {
        size_t end_edge, weight;
    };
    std::vector<LayerShape> d_layers;
    std::vector<uint32_t> d_places; // of each edge, when its layer's checks stand side by side
    AlignedVector<int8_t> d_lone_messages;

    const size_t d_row; // an odd number of cache lines, so that the rows spread over the cache
    /// A lane keeps its row until its frame is judged, so a lone frame needs its own.
    AlignedVector<int8_t> d_lone_beliefs, d_rows, d_scratch, d_beliefs, d_messages;
    AlignedVector<LaneSet> d_signs;
    LaneSet d_started = 0;
};

} // namespace

std::unique_ptr<Engine> make_binary_min_sum_engine(const Code& code, bool corrected)
{
    return std::make_unique<BinaryMinSum>(code, corrected, binary_kernels());
}

} // namespace gr::nbmlgd::decoders::message_passing
