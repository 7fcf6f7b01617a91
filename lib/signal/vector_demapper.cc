#include "signal/vector_demapper.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "signal/vector_demapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// This one must follow.
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::signal::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// `count` fills whole vectors.
void demap_factor(const VectorDemapper::Factor& factor, const float* parts, const float* weights,
                  size_t count, size_t bits, float* out)
{
    // Likelihoods are taken against the best, so they are cut off here. An LLR of over half this
    // is then the difference of its two sides' best.
    constexpr float range = 80;
    const hn::ScalableTag<float> d;
    using V = hn::Vec<decltype(d)>;
    constexpr size_t lanes = hn::MaxLanes(d);
    const size_t values = factor.points.size();
    V metrics[VectorDemapper::most_points], likelihoods[VectorDemapper::most_points];
    HWY_ALIGN float each[lanes];
    for (size_t i = 0; i < count; i += lanes) {
        const V a = hn::LoadU(d, parts + 2 * i), b = hn::LoadU(d, parts + 2 * i + lanes);
        const V real = hn::ConcatEven(d, b, a), imag = hn::ConcatOdd(d, b, a),
                weight = hn::LoadU(d, weights + i);
        V best = hn::Set(d, -HUGE_VALF);
        for (size_t v = 0; v < values; v++) {
            const Complex point = factor.points[v];
            const V along = hn::MulAdd(real, hn::Set(d, 2 * point.real()),
                                       hn::Mul(imag, hn::Set(d, 2 * point.imag())));
            metrics[v] = hn::NegMulAdd(weight, hn::Set(d, power(point)), along);
            best = hn::Max(best, metrics[v]);
        }
        for (size_t v = 0; v < values; v++)
            likelihoods[v] = hn::Exp(d, hn::Max(hn::Sub(metrics[v], best), hn::Set(d, -range)));
        // Each bit splits the values in two, and then leaves half as many for the next.
        size_t left = values;
        for (const int place : factor.places) {
            V sum0 = hn::Zero(d), sum1 = sum0, best0 = metrics[0], best1 = metrics[1];
            left /= 2;
            for (size_t v = 0; v < left; v++) {
                sum0 = hn::Add(sum0, likelihoods[2 * v]);
                sum1 = hn::Add(sum1, likelihoods[2 * v + 1]);
                best0 = hn::Max(best0, metrics[2 * v]);
                best1 = hn::Max(best1, metrics[2 * v + 1]);
                likelihoods[v] = hn::Add(likelihoods[2 * v], likelihoods[2 * v + 1]);
                metrics[v] = hn::Max(metrics[2 * v], metrics[2 * v + 1]);
            }
            const V lead = hn::Sub(best1, best0);
            hn::Store(hn::IfThenElse(hn::Gt(hn::Abs(lead), hn::Set(d, range / 2)), lead,
                                     hn::Log(d, hn::Div(sum1, sum0))),
                      d, each);
            for (size_t lane = 0; lane < lanes; lane++)
                out[(i + lane) * bits + place] = each[lane];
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
    constexpr size_t widest = 16, most_bits = 8;
    const size_t whole = count / widest * widest;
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
        kernel(factor, reinterpret_cast<const float*>(weighted), weights, whole, d_bits, out);
        if (whole == count)
            continue;
        Complex last[widest] = {};
        float last_weights[widest] = {}, last_llrs[widest * most_bits];
        std::copy(weighted + whole, weighted + count, last);
        std::copy(weights + whole, weights + count, last_weights);
        std::copy(out + whole * d_bits, out + count * d_bits, last_llrs);
        kernel(factor, reinterpret_cast<const float*>(last), last_weights, widest, d_bits,
               last_llrs);
        std::copy_n(last_llrs, (count - whole) * d_bits, out + whole * d_bits);
    }
}

} // namespace gr::nbmlgd::signal
#endif
