#include "decoders/input/symbol_costs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/input/symbol_costs.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::input::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// A row shorter than a vector spills into the next rows, which are written after it.
template <int bits>
void fill_costs_of(const float* soft, size_t n, const float* bit_values, float* costs,
                   uint8_t* hard)
{
    const hn::ScalableTag<float> d;
    for (size_t j = 0; j < n; j++, soft += bits, costs += 1 << bits) {
        auto cost_of_zero = hn::Zero(d);
        unsigned decision = 0;
        for (int t = 0; t < bits; t++) {
            cost_of_zero = hn::Add(cost_of_zero, hn::Max(hn::Set(d, soft[t]), hn::Zero(d)));
            decision = 2 * decision + (soft[t] > 0);
        }
        for (size_t a = 0; a < 1 << bits; a += hn::Lanes(d)) {
            auto cost = cost_of_zero;
            for (int t = 0; t < bits; t++)
                cost = hn::NegMulAdd(hn::Load(d, bit_values + t * SymbolCosts::row + a),
                                     hn::Set(d, soft[t]), cost);
            hn::StoreU(cost, d, costs + a);
        }
        hard[j] = decision;
    }
}

void fill_costs(int bits, const float* soft, size_t n, const float* bit_values, float* costs,
                uint8_t* hard)
{
    constexpr decltype(&fill_costs_of<1>) kernels[] = {
        fill_costs_of<1>, fill_costs_of<2>, fill_costs_of<3>, fill_costs_of<4>,
        fill_costs_of<5>, fill_costs_of<6>, fill_costs_of<7>, fill_costs_of<8>};
    kernels[bits - 1](soft, n, bit_values, costs, hard);
}

} // namespace gr::nbmlgd::decoders::input::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::decoders::input {

HWY_EXPORT(fill_costs);

void SymbolCosts::compute(const float* soft, uint8_t* hard)
{
    HWY_DYNAMIC_DISPATCH(fill_costs)(d_bits, soft, d_n, d_bit_values.data(), d_costs.data(), hard);
}

} // namespace gr::nbmlgd::decoders::input
#endif
