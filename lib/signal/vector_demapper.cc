#include "signal/vector_demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "signal/vector_demapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::signal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::ScalableTag<float>;
using V = hn::Vec<Floats>;

/// exp(-x) for x >= 0, to 3e-6. Beyond 20 it stays at a value that adds nothing to 1.
HWY_INLINE V decay(V x)
{
    const Floats d;
    const hn::RebindToSigned<Floats> integers;
    // Adding this leaves the nearest whole number in a float's lowest bits.
    const V rounder = hn::Set(d, 3 << 22);
    x = hn::Min(x, hn::Set(d, 20));
    const V octaves = hn::NegMulAdd(x, hn::Set(d, M_LOG2E), rounder);
    const V rest = hn::MulSub(hn::Sub(rounder, octaves), hn::Set(d, M_LN2), x);
    V series = hn::Set(d, 1.f / 120);
    for (const float term : {1.f / 24, 1.f / 6, 1.f / 2, 1.f, 1.f})
        series = hn::MulAdd(series, rest, hn::Set(d, term));
    return hn::BitCast(d, hn::Add(hn::BitCast(integers, series),
                                  hn::ShiftLeft<23>(hn::BitCast(integers, octaves))));
}

/// log(a / b) of two positive numbers, to 1e-6.
HWY_INLINE V log_ratio(V a, V b)
{
    const Floats d;
    const hn::RebindToSigned<Floats> integers;
    const auto a_bits = hn::BitCast(integers, a), b_bits = hn::BitCast(integers, b);
    // Whole octaves leave a ratio from 2/3 to 3/2, where the series of atanh is short.
    const auto octaves =
        hn::ShiftRight<23>(hn::Add(hn::Sub(a_bits, b_bits), hn::Set(integers, 1 << 22)));
    b = hn::BitCast(d, hn::Add(b_bits, hn::ShiftLeft<23>(octaves)));
    const V z = hn::Div(hn::Sub(a, b), hn::Add(a, b)), square = hn::Mul(z, z);
    V series = hn::Set(d, 2.f / 7);
    for (const float term : {2.f / 5, 2.f / 3, 2.f})
        series = hn::MulAdd(series, square, hn::Set(d, term));
    return hn::MulAdd(hn::ConvertTo(d, octaves), hn::Set(d, M_LN2), hn::Mul(series, z));
}

/// Adds likelihoods of the form sum * exp(best), which cannot underflow.
HWY_INLINE void add_likelihood(V& best, V& sum, V other_best, V other_sum)
{
    const auto leads = hn::Gt(best, other_best);
    sum = hn::MulAdd(hn::IfThenElse(leads, other_sum, sum), decay(hn::AbsDiff(best, other_best)),
                     hn::IfThenElse(leads, sum, other_sum));
    best = hn::Max(best, other_best);
}

/// `count` fills whole vectors. Each bit's LLRs go to the row of its place, of `row` floats.
void demap_factor(const VectorDemapper::Factor& factor, const float* parts, const float* weights,
                  size_t count, size_t row, float* out)
{
    const Floats d;
    constexpr size_t lanes = hn::MaxLanes(d);
    const size_t values = factor.points.size();
    V bests[VectorDemapper::most_points], sums[VectorDemapper::most_points];
    for (size_t i = 0; i < count; i += lanes) {
        const V a = hn::LoadU(d, parts + 2 * i), b = hn::LoadU(d, parts + 2 * i + lanes);
        const V real = hn::ConcatEven(d, b, a), imag = hn::ConcatOdd(d, b, a),
                weight = hn::LoadU(d, weights + i);
        for (size_t v = 0; v < values; v++) {
            const Complex point = factor.points[v];
            const V along = hn::MulAdd(real, hn::Set(d, 2 * point.real()),
                                       hn::Mul(imag, hn::Set(d, 2 * point.imag())));
            bests[v] = hn::NegMulAdd(weight, hn::Set(d, power(point)), along);
            sums[v] = hn::Set(d, 1);
        }
        // Each bit splits the values in two, and then leaves half as many for the next.
        size_t left = values;
        for (const int place : factor.places) {
            V best0 = bests[0], sum0 = sums[0], best1 = bests[1], sum1 = sums[1];
            left /= 2;
            for (size_t v = 1; v < left; v++) {
                add_likelihood(best0, sum0, bests[2 * v], sums[2 * v]);
                add_likelihood(best1, sum1, bests[2 * v + 1], sums[2 * v + 1]);
            }
            for (size_t v = 0; left > 1 && v < left; v++) {
                V best = bests[2 * v], sum = sums[2 * v];
                add_likelihood(best, sum, bests[2 * v + 1], sums[2 * v + 1]);
                bests[v] = best;
                sums[v] = sum;
            }
            hn::StoreU(hn::Add(hn::Sub(best1, best0), log_ratio(sum1, sum0)), d,
                       out + place * row + i);
        }
    }
}

} // namespace gr::nbmlgd::signal::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::signal {

HWY_EXPORT(demap_factor);

VectorDemapper::VectorDemapper(const Symbols& points)
{
    while (size_t(1) << d_bits < points.size())
        d_bits++;
    // The bits in `mask`, with the others at 0.
    const auto factor = [&](size_t mask, auto part) {
        Factor own;
        for (int bit = 0; bit < d_bits; bit++)
            if (mask >> bit & 1)
                own.places.push_back(d_bits - 1 - bit);
        for (size_t label = 0; label < points.size(); label++)
            if (!(label & ~mask))
                own.points.push_back(part(points[label]));
        if (mask)
            d_factors.push_back(std::move(own));
    };
    constexpr float rounding = 1e-6f;
    size_t real_bits = 0, imaginary_bits = 0;
    for (size_t label = 0; label < points.size(); label++)
        for (size_t bit = 1; bit < points.size(); bit *= 2) {
            const Complex change = points[label] - points[label ^ bit];
            real_bits |= std::abs(change.real()) > rounding * std::abs(change) ? bit : 0;
            imaginary_bits |= std::abs(change.imag()) > rounding * std::abs(change) ? bit : 0;
        }
    if ((real_bits ^ imaginary_bits) == points.size() - 1) {
        factor(real_bits, [](Complex point) { return Complex(point.real(), 0); });
        factor(imaginary_bits, [](Complex point) { return Complex(0, point.imag()); });
    } else {
        factor(points.size() - 1, [](Complex point) { return point; });
    }
}

void VectorDemapper::llrs(const Complex* weighted, const float* weights, size_t count,
                          float* out) const
{
    constexpr size_t widest = 16, most_bits = 8, piece = 8 * widest;
    for (const Factor& factor : d_factors) {
        const int place = factor.places[0];
        if (factor.points.size() == 2) {
            const Complex slope = 2.f * (factor.points[1] - factor.points[0]);
            const float bias = power(factor.points[0]) - power(factor.points[1]);
            for (size_t i = 0; i < count; i++)
                out[i * d_bits + place] = weighted[i].real() * slope.real() +
                                          weighted[i].imag() * slope.imag() + bias * weights[i];
            continue;
        }
        const auto kernel = HWY_DYNAMIC_DISPATCH(demap_factor);
        alignas(64) float rows[most_bits * piece];
        for (size_t first = 0, own; first < count; first += own) {
            own = std::min(piece, (count - first) / widest * widest);
            if (own) {
                kernel(factor, reinterpret_cast<const float*>(weighted + first), weights + first,
                       own, piece, rows);
            } else {
                Complex last[widest] = {};
                float last_weights[widest] = {};
                own = count - first;
                std::copy_n(weighted + first, own, last);
                std::copy_n(weights + first, own, last_weights);
                kernel(factor, reinterpret_cast<const float*>(last), last_weights, widest, piece,
                       rows);
            }
            for (const int row : factor.places) {
                float* llr = out + first * d_bits + row;
#pragma GCC unroll 8
                for (size_t i = 0; i < own; i++)
                    llr[i * d_bits] = rows[row * piece + i];
            }
        }
    }
}

} // namespace gr::nbmlgd::signal
#endif
