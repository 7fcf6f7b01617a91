// Sum-product decoding, with the checks' convolutions done as products of Walsh-Hadamard
// transforms. Vectors run across a message's q probabilities.
#include "decoders/message_passing/layered.h"
#include <cmath>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/message_passing/qspa.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// exp(-cost) to five digits, for a cost from about 0 to 80.
template <class D>
HWY_INLINE hn::Vec<D> probability(D d, hn::Vec<D> cost)
{
    const hn::RebindToSigned<D> di;
    const auto octaves = hn::Mul(cost, hn::Set(d, float(-M_LOG2E)));
    const auto whole = hn::NearestInt(octaves);
    const auto x = hn::Mul(hn::Sub(octaves, hn::ConvertTo(d, whole)), hn::Set(d, float(M_LN2)));
    auto series = hn::Set(d, 1 / 120.f);
    for (float coefficient : {1 / 24.f, 1 / 6.f, 1 / 2.f, 1.f, 1.f})
        series = hn::MulAdd(series, x, hn::Set(d, coefficient));
    return hn::BitCast(d, hn::Add(hn::BitCast(di, series), hn::ShiftLeft<23>(whole)));
}

template <size_t q>
class Qspa final : public LayeredEngine
{
public:
    explicit Qspa(const Code& code)
        : LayeredEngine(code), d_priors(code.n() * q + vector_bytes), d_messages(code.edges() * q),
          d_spectra(code.rows().max_weight() * q), d_before(d_spectra.size()), d_changed(code.n())
    {
        for (size_t j = 0; j < code.n(); j++)
            d_damped &= code.columns().weight(j) > max_undamped_weight;
        if (shuffles)
            d_products.assign(code.field().products(0), code.field().products(0) + q * q);
    }

private:
    // A float transform is good to about 1e-7 of a message's sum, so nothing below that is known.
    static constexpr float message_floor = 1e-7f;
    // With this floor, a belief survives three more messages without underflow.
    static constexpr float belief_floor = 1e-16f;
    static constexpr int safe_factors = 3;
    // If every column is heavier, short cycles repeat each piece of evidence so often that a wrong
    // word can become certain within one iteration. Messages then count by their square root.
    static constexpr size_t max_undamped_weight = 8;

    static constexpr hn::CappedTag<float, q> d{};
    static constexpr hn::RebindToSigned<decltype(d)> di{};
    static constexpr size_t lanes = hn::MaxLanes(d), vectors = q / lanes;
    /// Whether a message is short enough to be permuted in registers.
    static constexpr bool shuffles = vectors <= 4;
    using V = hn::Vec<decltype(d)>;

    /// q values, in registers as far as they fit.
    struct Row {
        V v[vectors];
        HWY_INLINE Row() {} // on ARM, an implicit one is not built for the vector instructions
    };

    static HWY_INLINE Row load(const float* from)
    {
        Row row;
        for (size_t i = 0; i < vectors; i++)
            row.v[i] = hn::Load(d, from + i * lanes);
        return row;
    }

    static HWY_INLINE void store(const Row& row, float* to)
    {
        for (size_t i = 0; i < vectors; i++)
            hn::Store(row.v[i], d, to + i * lanes);
    }

    static HWY_INLINE Row all(float value)
    {
        Row row;
        for (V& x : row.v)
            x = hn::Set(d, value);
        return row;
    }

    static HWY_INLINE void multiply(Row& row, const float* factors)
    {
        for (size_t i = 0; i < vectors; i++)
            row.v[i] = hn::Mul(row.v[i], hn::Load(d, factors + i * lanes));
    }

    static HWY_INLINE void scale(Row& row, V factor, float floor)
    {
        for (V& x : row.v)
            x = hn::Max(hn::Mul(x, factor), hn::Set(d, floor));
    }

    static HWY_INLINE V largest(const Row& row)
    {
        V top = row.v[0];
        for (size_t i = 1; i < vectors; i++)
            top = hn::Max(top, row.v[i]);
        return hn::MaxOfLanes(d, top);
    }

    /// Positive floats order like their bits, and the lowest of those can carry the value.
    static HWY_INLINE uint8_t likeliest(const Row& row)
    {
        const auto value_bits = hn::Set(di, q - 1);
        auto best = hn::Zero(di);
        for (size_t i = 0; i < vectors; i++)
            best = hn::Max(best, hn::Xor(hn::Or(hn::BitCast(di, row.v[i]), value_bits),
                                         hn::Iota(di, i * lanes)));
        return ~hn::GetLane(hn::MaxOfLanes(di, best)) & (q - 1);
    }

    /// result[lane] = x[lane ^ stride]
    static HWY_INLINE V partner(V x, size_t stride)
    {
        if constexpr (lanes >= 4) // fixed shuffles are quicker
            if (stride <= 2)
                return stride == 1 ? hn::Shuffle2301(x) : hn::Shuffle1032(x);
        const auto source = hn::Xor(hn::Iota(di, 0), hn::Set(di, stride));
        return hn::TableLookupLanes(x, hn::IndicesFromVec(d, source));
    }

    /// Its own inverse, but for a factor of q.
    static HWY_INLINE void transform(Row& row)
    {
#pragma GCC unroll 4
        for (size_t stride = 1; stride < lanes; stride *= 2) {
            const auto lane = hn::Iota(di, 0), bit = hn::Set(di, stride);
            const V sign = hn::IfThenElse(hn::RebindMask(d, hn::TestBit(lane, bit)), hn::Set(d, -1),
                                          hn::Set(d, 1));
            for (V& x : row.v)
                x = hn::MulAdd(x, sign, partner(x, stride));
        }
#pragma GCC unroll 4
        for (size_t stride = 1; stride < vectors; stride *= 2)
#pragma GCC unroll 8
            for (size_t pair = 0; pair < vectors / 2; pair++) {
                const size_t i = pair / stride * 2 * stride + pair % stride;
                const V a = row.v[i], b = row.v[i + stride];
                row.v[i] = hn::Add(a, b);
                row.v[i + stride] = hn::Sub(a, b);
            }
    }

    /// result[a] = row[h * a]
    HWY_INLINE Row permute(const Row& row, uint8_t h) const
    {
        if constexpr (shuffles) {
            Row result;
            for (size_t i = 0; i < vectors; i++) {
                const auto source = hn::Load(di, &d_products[h * q + i * lanes]);
                const auto lane = hn::IndicesFromVec(d, hn::And(source, hn::Set(di, lanes - 1)));
                result.v[i] = hn::TableLookupLanes(row.v[0], lane);
                for (size_t from = 1; from < vectors; from++) {
                    const auto here = hn::Gt(source, hn::Set(di, from * lanes - 1));
                    result.v[i] =
                        hn::IfThenElse(hn::RebindMask(d, here),
                                       hn::TableLookupLanes(row.v[from], lane), result.v[i]);
                }
            }
            return result;
        } else {
            HWY_ALIGN float in[q], out[q];
            const uint8_t* source = d_code.field().products(h);
            store(row, in);
            for (size_t a = 0; a < q; a++)
                out[a] = in[source[a]];
            return load(out);
        }
    }

    /// The prior times the messages of a symbol's checks, but for the one at `skipped`. A running
    /// posterior would be cheaper on heavy columns, but what underflows in it is lost for good.
    HWY_INLINE Row combine(size_t symbol, size_t skipped = SIZE_MAX,
                           bool only_earlier = false) const
    {
        const SparseMatrix& columns = d_code.columns();
        const size_t first = columns.start[symbol];
        const size_t count =
            only_earlier ? skipped - first : columns.weight(symbol) - (skipped != SIZE_MAX);
        Row row = load(&d_priors[symbol * q]);
        for (size_t i = 0; i < count; i++) {
            if (i && i % safe_factors == 0)
                scale(row, hn::Div(hn::Set(d, 1), largest(row)), belief_floor);
            multiply(row, &d_messages[(first + i + (first + i >= skipped)) * q]);
        }
        return row;
    }

    void start(const SymbolCosts& costs) override
    {
        const hn::ScalableTag<float> full;
        const auto max_cost = hn::Set(full, -std::log(belief_floor));
        for (size_t i = 0; i < d_code.n() * q; i += hn::Lanes(full)) {
            const auto cost = hn::Min(hn::Load(full, costs[0] + i), max_cost);
            hn::Store(probability(full, cost), full, &d_priors[i]);
        }
        std::fill(d_changed.begin(), d_changed.end(), true);
    }

    void update_check(size_t i, bool first_iteration) override
    {
        const SparseMatrix& H = d_code.rows();
        const size_t weight = H.weight(i);
        const uint32_t *symbol = &H.index[H.start[i]], *place = &d_code.column_order()[H.start[i]];
        const uint8_t* entry = &H.value[H.start[i]];
        float *spectra = d_spectra.data(), *before = d_before.data();

        // In the first iteration, the later checks have sent nothing yet.
        // Short loops, each over all the edges, let the processor overlap their long chains.
        for (size_t e = 0; e < weight; e++)
            store(permute(combine(symbol[e], place[e], first_iteration),
                          d_code.field().inverse(entry[e])),
                  spectra + e * q);
        Row product = all(1);
        for (size_t e = 0; e < weight; e++) {
            Row row = load(spectra + e * q);
            transform(row);
            // A spectrum starts with its message's sum. Its scale need not be exact.
            const V normalizer = hn::ApproximateReciprocal(hn::Set(d, hn::GetLane(row.v[0])));
            store(product, before + e * q);
            for (size_t v = 0; v < vectors; v++) {
                row.v[v] = hn::Mul(row.v[v], normalizer);
                product.v[v] = hn::Mul(product.v[v], row.v[v]);
            }
            store(row, spectra + e * q);
        }
        product = all(1.0f / q);
        for (size_t e = weight; e-- > 0;) {
            Row others = product;
            multiply(others, before + e * q);
            multiply(product, spectra + e * q);
            transform(others);
            store(others, before + e * q);
        }
        float* messages = d_messages.data();
        for (size_t e = 0; e < weight; e++) {
            Row message = permute(load(before + e * q), entry[e]);
            for (V& x : message.v)
                x = hn::Max(x, hn::Set(d, message_floor));
            if (d_damped)
                for (V& x : message.v)
                    x = hn::Sqrt(x);
            store(message, messages + size_t(place[e]) * q);
        }
        for (size_t e = 0; !first_iteration && e < weight; e++)
            d_changed[symbol[e]] = true;
    }

    void decide(uint8_t* word) override
    {
        for (size_t j = 0; j < d_code.n(); j++)
            if (std::exchange(d_changed[j], false))
                word[j] = likeliest(combine(j));
    }

    void belief(size_t symbol, float* out) override
    {
        HWY_ALIGN float row[q];
        store(combine(symbol), row);
        std::transform(row, row + q, out, [](float p) { return std::log(p); });
    }

    // The messages from the checks stand in the order of Code::columns().
    AlignedVector<float> d_priors, d_messages, d_spectra, d_before;
    AlignedVector<int32_t> d_products;
    std::vector<uint8_t> d_changed; // since the last decision
    bool d_damped = true;
};

template <size_t q = 2>
Engine* new_qspa_from(const Code& code)
{
    if constexpr (q < 256)
        if (size_t(code.field().q()) > q)
            return new_qspa_from<2 * q>(code);
    return new Qspa<q>(code);
}

Engine* new_qspa(const Code& code) { return new_qspa_from(code); }

} // namespace gr::nbmlgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd {

HWY_EXPORT(new_qspa);

std::unique_ptr<Engine> make_qspa_engine(const Code& code, const Parameters&)
{
    require_memory("fft-qspa", (2 * code.n() + code.edges()) * code.field().q() * sizeof(float));
    return std::unique_ptr<Engine>(HWY_DYNAMIC_DISPATCH(new_qspa)(code));
}

} // namespace gr::nbmlgd
#endif
