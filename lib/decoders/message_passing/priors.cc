#include "decoders/message_passing/priors.h"
#include "core/kernel_macros.h"
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/message_passing/priors.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE {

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

void priors_from_costs(const float* costs, size_t count, float* out)
{
    const hn::ScalableTag<float> d;
    const auto max_cost = hn::Set(d, std::log(Priors::top / Priors::floor));
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        const auto p = probability(d, hn::Min(hn::Load(d, costs + i), max_cost));
        hn::Store(hn::Mul(p, hn::Set(d, Priors::top)), d, out + i);
    }
}

/// A value's prior is a product with one factor for each of its bits.
template <int bits>
void multiply_factors(const float* if_zero, const float* if_one, size_t n, float* out)
{
    const hn::CappedTag<float, 1 << bits> d;
    const hn::RebindToSigned<decltype(d)> di;
    constexpr int lanes = hn::MaxLanes(d), vectors = (1 << bits) / lanes;
    constexpr int lane_bits = __builtin_ctz(lanes);
    hn::Mask<decltype(d)> has_bit[lane_bits];
    for (int t = 0; t < lane_bits; t++)
        has_bit[t] = hn::RebindMask(d, hn::TestBit(hn::Iota(di, 0), hn::Set(di, 1 << t)));

    for (size_t j = 0; j < n; j++, if_zero += bits, if_one += bits) {
        hn::Vec<decltype(d)> row[vectors];
        row[0] = hn::Set(d, Priors::top);
        for (int t = 0; t < lane_bits; t++)
            row[0] = hn::Mul(row[0], hn::IfThenElse(has_bit[t], hn::Set(d, if_one[bits - 1 - t]),
                                                    hn::Set(d, if_zero[bits - 1 - t])));
        NBMLGD_UNROLL(4)
        for (int t = lane_bits; t < bits; t++)
            for (int filled = 1 << (t - lane_bits), i = 0; i < filled; i++) {
                row[filled + i] = hn::Mul(row[i], hn::Set(d, if_one[bits - 1 - t]));
                row[i] = hn::Mul(row[i], hn::Set(d, if_zero[bits - 1 - t]));
            }
        for (int i = 0; i < vectors; i++, out += lanes)
            hn::Store(hn::Max(row[i], hn::Set(d, Priors::floor)), d, out);
    }
}

void priors_from_llrs(const float* llrs, size_t n, int bits, float* if_zero, float* if_one,
                      float* out)
{
    const hn::ScalableTag<float> d;
    for (size_t i = 0; i < n * bits; i += hn::Lanes(d)) {
        const auto llr = hn::Load(d, llrs + i), one = hn::Set(d, 1);
        const auto p = probability(d, hn::Abs(llr));
        const auto positive = hn::Gt(llr, hn::Zero(d));
        hn::Store(hn::IfThenElse(positive, p, one), d, if_zero + i);
        hn::Store(hn::IfThenElse(positive, one, p), d, if_one + i);
    }
    constexpr decltype(&multiply_factors<1>) kernels[] = {
        multiply_factors<1>, multiply_factors<2>, multiply_factors<3>, multiply_factors<4>,
        multiply_factors<5>, multiply_factors<6>, multiply_factors<7>, multiply_factors<8>};
    kernels[bits - 1](if_zero, if_one, n, out);
}

} // namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::decoders::message_passing {

HWY_EXPORT(priors_from_costs);
HWY_EXPORT(priors_from_llrs);

void Priors::compute(const SoftFrame& frame, float* out)
{
    const size_t n = d_code.n();
    const int bits = d_code.field().bits();
    if (frame.has_costs())
        return HWY_DYNAMIC_DISPATCH(priors_from_costs)(frame.costs()[0], n << bits, out);
    float *if_zero = d_factors.data(), *if_one = if_zero + d_factors.size() / 2;
    HWY_DYNAMIC_DISPATCH(priors_from_llrs)(frame.llrs(), n, bits, if_zero, if_one, out);
}

} // namespace gr::nbmlgd::decoders::message_passing
#endif
