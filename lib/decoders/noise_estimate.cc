#include "decoders/noise_estimate.h"
#include "core/soft_kernels.h"
#include <algorithm>
#include <cfloat>
#include <cmath>

namespace gr::nbmlgd {
namespace {

/// E|s + noise| for noise of unit variance.
double mean_magnitude(double s)
{
    return s * std::erf(s * M_SQRT1_2) + std::sqrt(2 / M_PI) * std::exp(-s * s / 2);
}

/// Where `below` stops being true between 0 and `high`.
template <class Below>
double bisect(double high, Below below)
{
    double low = 0;
    for (int i = 0; i < 16; i++)
        (below((low + high) / 2) ? low : high) = (low + high) / 2;
    return (low + high) / 2;
}

/// The amplitude over sigma at which BPSK's capacity equals `rate`, from the fit to the inverse J
/// function by Brannstrom, Rasmussen and Grant (2005).
double shannon_limit(double rate)
{
    return 0.5 * std::pow(-std::log2(1 - std::pow(rate, 1 / 1.1064)) / 0.3073, 0.5 / 0.8935);
}

/// The LLR of a hard bit, at a somewhat lower crossover than a code of this rate could correct.
double hard_bit_llr(double rate)
{
    const double crossover = bisect(
        0.5, [&](double p) { return 1 + p * std::log2(p) + (1 - p) * std::log2(1 - p) > rate; });
    return std::log(1.5 / crossover - 1);
}

} // namespace

double amplitude_over_sigma(double moment_ratio)
{
    return bisect(
        100, [&](double s) { return 1 + s * s > moment_ratio * std::pow(mean_magnitude(s), 2); });
}

// One short frame gives a rough estimate of the SNR. But an error in it matters only on the
// code's waterfall, which lies a little above the Shannon limit: below, the frame is lost anyway.
// So the estimate is held above that, and the scale follows the frame's level, which is precise.
float estimate_llr_scale(const float* samples, size_t count, double rate)
{
    const double margin = 1.06 + 2.5 / std::sqrt(count); // shorter codes need more SNR
    constexpr double noiseless = 1.001; // a moment ratio this low means a slicer's output
    const Level level = measure_level(samples, count);
    if (!level.count)
        return 1;
    const double ratio = moment_ratio(samples, count, level);
    double mean_llr = hard_bit_llr(rate);
    if (ratio > noiseless) {
        const double s = std::max(amplitude_over_sigma(ratio), margin * shannon_limit(rate));
        mean_llr = 2 * s * mean_magnitude(s);
        // A clipping receiver looks quieter than it is, and must not make every bit certain.
        mean_llr = std::min(mean_llr, 18.0);
    }
    return std::min<double>(mean_llr / level.mean, FLT_MAX);
}

} // namespace gr::nbmlgd
