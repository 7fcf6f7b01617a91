// Sum-product on one frame at a time. Vectors run across a message's q probabilities.
#include "decoders/message_passing/qspa.h"
#include "decoders/message_passing/priors.h"
#include "decoders/message_passing/qspa_lanes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/message_passing/qspa.cc"
#include <hwy/foreach_target.h>
#include "decoders/message_passing/sum_product-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE {

/// The highest lanes of four vectors are in the lanes of each 128-bit block.
template <class D>
HWY_INLINE hn::Vec128<int32_t> highest_block(D, hn::Vec<D> x)
{
    if constexpr (hn::MaxLanes(D()) == 4) {
        return x;
    } else {
        const hn::Half<D> half;
        return highest_block(half, hn::Max(hn::LowerHalf(half, x), hn::UpperHalf(half, x)));
    }
}

/// From each vector of keys to its decision, for a count rounded up to a multiple of four.
template <class D>
HWY_INLINE void decide(D d, const int32_t* keys, size_t count, int32_t q, int32_t* out)
{
    constexpr size_t lanes = hn::MaxLanes(D());
    if constexpr (lanes < 4) {
        for (size_t k = 0; k < count; k++)
            out[k] = ~std::max(keys[2 * k], keys[2 * k + 1]) & (q - 1);
    } else {
        const hn::Repartition<int64_t, D> d64;
        const hn::Full128<int32_t> d4;
        const auto merge = [&](const int32_t* two) HWY_ATTR {
            const auto a = hn::Load(d, two), b = hn::Load(d, two + lanes);
            return hn::BitCast(d64,
                               hn::Max(hn::InterleaveLower(d, a, b), hn::InterleaveUpper(d, a, b)));
        };
        for (size_t k = 0; k < count; k += 4, keys += 4 * lanes) {
            const auto a = merge(keys), b = merge(keys + 2 * lanes);
            const auto best = hn::Max(hn::BitCast(d, hn::InterleaveLower(d64, a, b)),
                                      hn::BitCast(d, hn::InterleaveUpper(d64, a, b)));
            hn::StoreU(hn::AndNot(highest_block(d, best), hn::Set(d4, q - 1)), d4, out + k);
        }
    }
}

template <size_t q>
class Qspa final : public LoneQspa
{
    using Checks = SumProduct<q, false>;
    using R = typename Checks::R;
    using Edge = Schedule::Edge;
    static constexpr auto d = R::d;
    static constexpr size_t lanes = R::lanes, vectors = R::vectors;
    static constexpr size_t cache_bytes = 1 << 20; // beyond this, rows are fetched in advance

public:
    NBMLGD_SETUP Qspa(const Code& code, bool fixed_order)
        : LoneQspa(code, q > max_field_in_lanes && !fixed_order ? Order::adaptive : Order::fixed),
          d_channel(code), d_checks(code, d_schedule.max_step_edges()),
          d_beliefs(code.n() * q + vector_bytes), d_messages((code.edges() + 1) * q, 1),
          d_priors(d_checks.is_heavy(code.columns().max_weight()) ? code.n() * q : 0),
          d_keys(round_up(d_schedule.max_step_edges(), 4) * lanes), d_levels(code.n())
    {
    }
    NBMLGD_SETUP ~Qspa() override = default;

    const float* beliefs() const override { return d_beliefs.data(); }

private:
    void start(const SoftFrame& frame) override
    {
        d_channel.compute(frame, d_beliefs.data());
        if (d_priors.empty())
            return;
        std::copy_n(d_beliefs.begin(), d_priors.size(), d_priors.begin());
        std::fill(d_messages.begin(), d_messages.end(), 1);
    }

    void update(const Schedule::Step& step, uint32_t* decisions) override
    {
        for (size_t k = 0; !d_priors.empty() && k < step.edge_count; k++)
            if (d_checks.is_heavy(d_code.columns().weight(step.edges[k].symbol)))
                recompute(step.edges[k]);
        withdraw(step.edges, step.edge_count);
        if (d_messages.size() * sizeof(float) > cache_bytes)
            for (auto [edge, end] = d_schedule.upcoming(); edge != end; edge++)
                for (size_t a = 0; a < q; a += vector_bytes / sizeof(float)) {
                    __builtin_prefetch(&d_beliefs[edge->symbol * q + a], 0, 2);
                    __builtin_prefetch(&d_messages[edge->message * q + a], 0, 2);
                }
        d_checks.combine(step.weights, step.check_count);
        deliver(step.edges, step.edge_count);
        decide(R::di, d_keys.data(), step.edge_count, q, reinterpret_cast<int32_t*>(decisions));
    }

    /// Leaves nothing for withdraw() to take out.
    void recompute(const Edge& edge)
    {
        std::fill_n(&d_messages[edge.message * q], q, 1);
        d_checks.recompute(
            edge.symbol, &d_priors[edge.symbol * q],
            [&](size_t place) { return &d_messages[d_schedule.message_at(place) * q]; },
            &d_beliefs[edge.symbol * q]);
    }

    /// Takes the old messages out of the beliefs. What is left goes to the checks.
    HWY_NOINLINE void withdraw(const Edge* edges, size_t count)
    {
        const auto ports = d_checks.ports();
        float* beliefs = d_beliefs.data();
        const float* messages = d_messages.data();
        for (size_t k = 0; k < count; k++) {
            const Edge edge = edges[k];
            const Multiplier<R>& h = ports.multipliers[edge.entry];
            float* belief = beliefs + edge.symbol * q;
            const float* old = messages + edge.previous_message * q;
            ports.receive(k, h, [&](size_t i) NBMLGD_INLINED {
                const size_t at = h.place(i);
                const auto extrinsic = hn::Div(hn::Load(d, belief + at), hn::Load(d, old + at));
                hn::Store(extrinsic, d, belief + at);
                return extrinsic;
            });
        }
    }

    HWY_NOINLINE void deliver(const Edge* edges, size_t count)
    {
        const auto ports = d_checks.ports();
        float *beliefs = d_beliefs.data(), *messages = d_messages.data();
        int32_t* keys = d_keys.data();
        for (size_t k = 0; k < count; k++) {
            const Edge edge = edges[k];
            const Multiplier<R>& h = ports.multipliers[edge.entry];
            float *belief = beliefs + edge.symbol * q, *message = messages + edge.message * q;
            auto best = hn::Set(R::di, INT32_MIN);
            ports.reply(k, h, [&](size_t i, typename R::V reply) NBMLGD_INLINED {
                const size_t at = h.place(i);
                const auto x = hn::Mul(reply, hn::Load(d, belief + at));
                hn::Store(reply, d, message + at);
                hn::Store(x, d, belief + at);
                best = hn::Max(best, Checks::key(x, at));
            });
            hn::Store(best, R::di, keys + k * lanes);
        }
    }

    int32_t movement(const uint8_t* word) override
    {
        const float* row = d_beliefs.data();
        int32_t sum = 0;
        for (int32_t& level : d_levels) {
            int32_t bits;
            std::memcpy(&bits, row + *word++, sizeof bits);
            const int32_t now = bits >> EarlyTermination::level_shift;
            sum += std::min(std::abs(now - level), EarlyTermination::largest_move);
            level = now;
            row += q;
        }
        return sum;
    }

    void belief(size_t symbol, float* out) override
    {
        const float* row = &d_beliefs[symbol * q];
        const double top = *std::max_element(row, row + q);
        std::transform(row, row + q, out, [&](float p) { return std::log(p / top); });
    }

    Priors d_channel;
    Checks d_checks;
    AlignedVector<float> d_beliefs, d_messages;
    AlignedVector<float> d_priors; // kept only if a column is heavy
    AlignedVector<int32_t> d_keys, d_levels;
};

template <size_t q = 2>
LoneQspa* new_qspa_from(const Code& code, bool fixed_order)
{
    if constexpr (q < 256)
        if (size_t(code.field().q()) > q)
            return new_qspa_from<2 * q>(code, fixed_order);
    return new Qspa<q>(code, fixed_order);
}

LoneQspa* new_qspa(const Code& code, bool fixed_order) { return new_qspa_from(code, fixed_order); }

} // namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::decoders::message_passing {

HWY_EXPORT(new_qspa);

std::unique_ptr<LoneQspa> make_lone_qspa_engine(const Code& code, bool fixed_order)
{
    require_memory("fft-qspa", (2 * code.n() + code.edges()) * code.field().q() * sizeof(float));
    return std::unique_ptr<LoneQspa>(HWY_DYNAMIC_DISPATCH(new_qspa)(code, fixed_order));
}

} // namespace gr::nbmlgd::decoders::message_passing
#endif
