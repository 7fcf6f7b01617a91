#include "decoders/input/noise_estimate.h"
#include <algorithm>
#include <cmath>

namespace gr::nbmlgd::decoders::input {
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

} // namespace

// This and its inverse are the fit to the J function by Brannstrom, Rasmussen and Grant (2005).
double bpsk_capacity(double s)
{
    return std::pow(1 - std::exp2(-0.3073 * std::pow(2 * s, 2 * 0.8935)), 1.1064);
}

double shannon_limit(double rate)
{
    return 0.5 * std::pow(-std::log2(1 - std::pow(rate, 1 / 1.1064)) / 0.3073, 0.5 / 0.8935);
}

double waterfall(double rate, size_t count)
{
    return (1.06 + 2.5 / std::sqrt(count)) * shannon_limit(rate); // shorter codes need more SNR
}

double mean_llr(double s) { return 2 * s * mean_magnitude(s); }

// mean_magnitude(s) is within 5% of the cube root of s^3 + mean_magnitude(0)^3.
double amplitude_for_mean(double mean)
{
    return std::cbrt(std::max(std::pow(mean, 3) - std::pow(mean_magnitude(0), 3), 1e-3));
}

bool has_outliers(const core::Level& level, double s)
{
    constexpr double reach = 5; // deviations
    return level.peak > (s + reach) / mean_magnitude(s) * level.mean;
}

double crossover_limit(double rate)
{
    return bisect(
        0.5, [&](double p) { return 1 + p * std::log2(p) + (1 - p) * std::log2(1 - p) > rate; });
}

double hard_bit_llr(double rate) { return std::log(1.5 / crossover_limit(rate) - 1); }

core::Level normalize(float* values, size_t count)
{
    constexpr int safe_octaves = 30;
    const core::Level level = core::measure_level(values, count);
    if (!level.count || std::abs(std::ilogb(level.mean)) <= safe_octaves)
        return level;
    const float half = std::ldexp(1.0f, -std::ilogb(level.mean) / 2);
    std::transform(values, values + count, values, [&](float y) { return y * half * half; });
    return core::measure_level(values, count);
}

// Abramowitz and Stegun, 26.2.22.
double amplitude_for_errors(double share)
{
    const double t = std::sqrt(-2 * std::log(share));
    return t - (2.30753 + 0.27061 * t) / (1 + (0.99229 + 0.04481 * t) * t);
}

double moment_ratio_at(double s) { return (1 + s * s) / std::pow(mean_magnitude(s), 2); }

double amplitude_over_sigma(double moment_ratio)
{
    return bisect(
        100, [&](double s) { return 1 + s * s > moment_ratio * std::pow(mean_magnitude(s), 2); });
}

// One short frame gives a rough estimate of the SNR. But an error in it matters only on the
// code's waterfall, which lies a little above the Shannon limit: below, the frame is lost anyway.
// So the estimate is held above that, and the scale follows the frame's level, which is precise.
GaussianFit fit_gaussian(const Samples& frame)
{
    constexpr double noiseless = 1.001; // a moment ratio this low means a slicer's output
    // A clipping receiver looks quieter than it is, and must not make every bit certain.
    constexpr double surest = 3;
    if (!frame.level.count)
        return {1, false};
    const double ratio = core::moment_ratio(frame.values, frame.count, frame.level);
    const double rate = frame.rate_of_present();
    const double s =
        std::min(std::max(amplitude_over_sigma(ratio), waterfall(rate, frame.count)), surest);
    const double llr = ratio > noiseless ? mean_llr(s) : hard_bit_llr(rate);
    return {float(llr / frame.level.mean), has_outliers(frame.level, s)};
}

} // namespace gr::nbmlgd::decoders::input
