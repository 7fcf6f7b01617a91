#include "bursts/psk/scores.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "bursts/psk/scores.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::bursts::psk::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

void write_scores(const float* parts, const float* weights, std::array<const Score*, 3> older,
                  size_t count, Score* scores, Peaks* peaks)
{
    const hn::ScalableTag<float> d;
    const hn::Rebind<Score, decltype(d)> small;
    const hn::Rebind<int32_t, decltype(d)> wide;
    auto of_one = hn::Zero(small), of_two = of_one, of_four = of_one;
    for (size_t i = 0; i < count; i += hn::Lanes(d)) {
        const auto a = hn::LoadU(d, parts + 2 * i), b = hn::LoadU(d, parts + 2 * i + hn::Lanes(d));
        const auto real = hn::ConcatEven(d, b, a), imag = hn::ConcatOdd(d, b, a);
        const auto score =
            hn::Mul(hn::Add(hn::Mul(real, real), hn::Mul(imag, imag)), hn::LoadU(d, weights + i));
        const auto one =
            hn::DemoteTo(small, hn::ConvertTo(wide, hn::Min(score, hn::Set(d, highest_score))));
        const auto two = hn::Add(one, hn::LoadU(small, older[0] + i));
        const auto four =
            hn::Add(hn::Add(two, hn::LoadU(small, older[1] + i)), hn::LoadU(small, older[2] + i));
        hn::StoreU(one, small, scores + i);
        of_one = hn::Max(of_one, one);
        of_two = hn::Max(of_two, two);
        of_four = hn::Max(of_four, four);
    }
    const auto highest = [&](auto lanes) HWY_ATTR {
        return Score(hn::GetLane(hn::MaxOfLanes(wide, hn::PromoteTo(wide, lanes))));
    };
    *peaks = {highest(of_one), highest(of_two), highest(of_four)};
}

} // namespace gr::nbmlgd::bursts::psk::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::bursts::psk {

HWY_EXPORT(write_scores);

Peaks write_scores(const std::complex<float>* correlations, const float* weights,
                   const std::array<const Score*, 3>& older, size_t count, Score* scores)
{
    Peaks peaks;
    HWY_DYNAMIC_DISPATCH(write_scores)
    (reinterpret_cast<const float*>(correlations), weights, older, count, scores, &peaks);
    return peaks;
}

} // namespace gr::nbmlgd::bursts::psk
#endif
