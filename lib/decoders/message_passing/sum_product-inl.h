// The check node of sum-product, with its convolutions done as products of Walsh-Hadamard
// transforms (Barnault and Declercq, "Fast decoding algorithm for LDPC over GF(2^q)", 2003). The
// same operations, in the same order, serve one frame and a frame in each lane. Highway includes
// this file once per instruction set, hence the toggling guard.
#if defined(NBMLGD_SUM_PRODUCT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NBMLGD_SUM_PRODUCT_INL_H
#undef NBMLGD_SUM_PRODUCT_INL_H
#else
#define NBMLGD_SUM_PRODUCT_INL_H
#endif

#include <gnuradio/nbmlgd/code.h>
#include "decoders/message_passing/rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE {

/// Replaces each of a check's spectra, `size` floats long, by `factor` times the product of the
/// others. Each counts times its vector in `scales`.
template <size_t weight, class D>
HWY_NOINLINE void multiply_others(D d, float* spectra, size_t size, const float* scales,
                                  float factor)
{
    constexpr size_t lanes = hn::MaxLanes(D());
    for (float* end = spectra + size; spectra != end; spectra += lanes) {
        hn::Vec<D> term[weight], before[weight];
        NBMLGD_UNROLL(8)
        for (size_t e = 0; e < weight; e++) {
            term[e] = hn::Mul(hn::Load(d, spectra + e * size), hn::Load(d, scales + e * lanes));
            before[e] = e ? hn::Mul(before[e - 1], term[e - 1]) : hn::Set(d, factor);
        }
        hn::Store(before[weight - 1], d, spectra + (weight - 1) * size);
        auto after = term[weight - 1];
        NBMLGD_UNROLL(8)
        for (size_t e = weight - 1; e > 0; e--) {
            hn::Store(hn::Mul(after, before[e - 1]), d, spectra + (e - 1) * size);
            after = hn::Mul(after, term[e - 1]);
        }
    }
}

/// A symbol's belief is its prior times the messages of its checks. A check divides its old message
/// out and multiplies the new one in. This is what lies between: for checks that share no symbol,
/// receive() on each edge, then combine(), then reply() on each edge. Short loops, each over all
/// the edges, let the processor overlap their long chains.
template <size_t q, bool in_lanes>
class SumProduct
{
public:
    using R = Row<q, in_lanes>;
    using V = typename R::V;
    using Near = typename R::Near;
    using Far = typename R::Far;
    static constexpr auto d = R::d;
    static constexpr auto di = R::di;
    /// A row of q values takes `size` floats.
    static constexpr size_t lanes = R::lanes, vectors = R::vectors, size = vectors * lanes;

    NBMLGD_SETUP SumProduct(const Code& code, size_t most_edges)
        : d_code(code), d_spectra(most_edges * size), d_before(code.rows().max_weight() * size),
          d_scales(most_edges * lanes), d_multipliers(q)
    {
        for (size_t j = 0; j < code.n(); j++)
            d_damped &= code.columns().weight(j) > max_undamped_weight;
        for (size_t h = 0; h < q; h++)
            d_multipliers[h].set(Permutation(code.field(), std::max<size_t>(h, 1), R::span));
    }

    /// The pointers that a loop over edges needs, which it can then keep in registers.
    struct Ports {
        const Multiplier<R>* multipliers;
        float *spectra, *scales;
        bool damped;

        /// Takes the message of edge k's symbol, with source(i) as its vector at h.place(i). The
        /// check wants the spectrum of h times the symbol.
        template <class Source>
        HWY_INLINE void receive(size_t k, const Multiplier<R>& h, Source source) const
        {
            R row;
            NBMLGD_UNROLLED
            for (Far group{0}; group.first < R::far_groups; group.first++) {
                NBMLGD_UNROLLED
                for (size_t j = 0; j < Far::size; j++)
                    row.v[group[j]] = source(group[j]);
                h.start_multiplying(row, group);
            }
            NBMLGD_UNROLLED
            for (Near group{0}; group.first < vectors; group.first += Near::size) {
                h.finish_multiplying(row, group);
                row.start_transform(group);
            }
            NBMLGD_UNROLLED
            for (Far group{0}; group.first < R::far_groups; group.first++) {
                row.finish_transform(group);
                NBMLGD_UNROLLED
                for (size_t j = 0; j < Far::size; j++)
                    hn::Store(row.v[group[j]], d, spectra + k * size + group[j] * lanes);
            }
            const V sum = row.v[0]; // a spectrum starts with its message's sum
            hn::Store(in_lanes ? hn::Div(hn::Set(d, 1), sum) : hn::Set(d, 1 / hn::GetLane(sum)), d,
                      scales + k * lanes);
        }

        /// Gives the check's message along edge k, as sink(i, its vector at h.place(i)).
        template <class Sink>
        HWY_INLINE void reply(size_t k, const Multiplier<R>& h, Sink sink) const
        {
            R row;
            NBMLGD_UNROLLED
            for (Near group{0}; group.first < vectors; group.first += Near::size) {
                NBMLGD_UNROLLED
                for (size_t j = 0; j < Near::size; j++)
                    row.v[group[j]] = hn::Load(d, spectra + k * size + group[j] * lanes);
                row.start_transform(group);
            }
            NBMLGD_UNROLLED
            for (Far group{0}; group.first < R::far_groups; group.first++) {
                row.finish_transform(group);
                h.start_dividing(row, group);
            }
            NBMLGD_UNROLLED
            for (Near group{0}; group.first < vectors; group.first += Near::size) {
                h.finish_dividing(row, group);
                NBMLGD_UNROLLED
                for (size_t j = 0; j < Near::size; j++)
                    row.v[group[j]] = hn::Max(row.v[group[j]], hn::Set(d, message_floor));
                if (HWY_UNLIKELY(damped)) {
                    NBMLGD_UNROLLED
                    for (size_t j = 0; j < Near::size; j++)
                        row.v[group[j]] = hn::Sqrt(row.v[group[j]]);
                }
                NBMLGD_UNROLLED
                for (size_t j = 0; j < Near::size; j++)
                    sink(group[j], row.v[group[j]]);
            }
        }
    };
    Ports ports() { return {d_multipliers.data(), d_spectra.data(), d_scales.data(), d_damped}; }

    /// Positive floats order like their bits, and the lowest of those can carry the value. So the
    /// highest key of a belief, inverted, ends in the likeliest value.
    static HWY_INLINE typename R::Integers key(V belief, size_t place)
    {
        return hn::OrAnd(hn::Load(di, R::tables.inverted_value + place), hn::BitCast(di, belief),
                         hn::Set(di, -int32_t(q)));
    }

    /// What underflows in a belief is lost for good. So on a column that is too heavy, each message
    /// to a check is formed anew.
    bool is_heavy(size_t weight) const { return weight > (d_damped ? 16 : 8); }

    /// Multiplies the prior by message_at(place) for each entry of the symbol's column, but where
    /// that is null.
    template <class MessageAt>
    HWY_NOINLINE void recompute(size_t symbol, const float* prior, MessageAt message_at,
                                float* out) const
    {
        constexpr float top = 0x1p90f, floor = 0x1p-30f;
        constexpr size_t safe_factors = 4;
        R row;
        for (size_t i = 0; i < vectors; i++)
            row.v[i] = hn::Load(d, prior + i * lanes);
        const uint32_t* start = &d_code.columns().start[symbol];
        for (size_t place = start[0], count = 1; place < start[1]; place++, count++) {
            if (const float* factors = message_at(place))
                for (size_t i = 0; i < vectors; i++)
                    row.v[i] = hn::Mul(row.v[i], hn::Load(d, factors + i * lanes));
            if (count % safe_factors && place + 1 < start[1])
                continue;
            const V factor = hn::Div(hn::Set(d, top), row.largest());
            for (V& x : row.v)
                x = hn::Max(hn::Mul(x, factor), hn::Set(d, floor));
        }
        for (size_t i = 0; i < vectors; i++)
            hn::Store(row.v[i], d, out + i * lanes);
    }

    /// Replaces each spectrum by the product of its check's others.
    HWY_NOINLINE void combine(const uint32_t* weights, size_t checks)
    {
        using D = typename R::D;
        static constexpr decltype(&multiply_others<3, D>) in_registers[] = {
            multiply_others<3, D>, multiply_others<4, D>, multiply_others<5, D>,
            multiply_others<6, D>, multiply_others<7, D>, multiply_others<8, D>};
        float *spectra = d_spectra.data(), *scales = d_scales.data();
        for (size_t c = 0; c < checks; c++) {
            const size_t weight = weights[c];
            if (weight >= 3 && weight <= 8)
                in_registers[weight - 3](d, spectra, size, scales, 1.0f / q);
            else
                combine_any(weight, spectra, scales);
            spectra += weight * size;
            scales += weight * lanes;
        }
    }

private:
    // A float transform is good to about 1e-7 of a message's sum, so nothing below that is known.
    static constexpr float message_floor = 1e-7f;
    // If every column is heavier, short cycles repeat each piece of evidence so often that a wrong
    // word can become certain within one iteration. Messages then count by their square root.
    static constexpr size_t max_undamped_weight = 8;

    HWY_INLINE void combine_any(size_t weight, float* spectra, const float* scales)
    {
        constexpr size_t part = std::min<size_t>(vectors, 4);
        float* before = d_before.data();
        for (size_t first = 0; first < size; first += part * lanes) {
            V product[part];
            for (V& x : product)
                x = hn::Set(d, 1.0f / q);
            for (size_t e = 0; e < weight; e++) {
                const V scale = hn::Load(d, scales + e * lanes);
                for (size_t i = 0; i < part; i++) {
                    const V term = hn::Load(d, spectra + e * size + first + i * lanes);
                    hn::Store(product[i], d, before + (e * part + i) * lanes);
                    product[i] = hn::Mul(product[i], hn::Mul(term, scale));
                }
            }
            for (V& x : product)
                x = hn::Set(d, 1);
            for (size_t e = weight; e-- > 0;) {
                const V scale = hn::Load(d, scales + e * lanes);
                for (size_t i = 0; i < part; i++) {
                    float* at = spectra + e * size + first + i * lanes;
                    const V term = hn::Mul(hn::Load(d, at), scale);
                    hn::Store(hn::Mul(product[i], hn::Load(d, before + (e * part + i) * lanes)), d,
                              at);
                    product[i] = hn::Mul(product[i], term);
                }
            }
        }
    }

    const Code& d_code;
    AlignedVector<float> d_spectra, d_before, d_scales;
    AlignedVector<Multiplier<R>> d_multipliers;
    bool d_damped = true;
};

} // namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
