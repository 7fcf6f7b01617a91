#include "decoders/input/unbalanced.h"
#include <algorithm>
#include <cmath>

namespace gr::nbmlgd::decoders::input {
namespace {

/// A word is judged by the errors in its rarer bit value if it has more than 48 such bits, or more
/// than one in 8.
constexpr size_t few_bits = 48, few_bits_in = 8;

/// By chance, the number of agreeing signs has a standard deviation of sqrt(count) / 2, and a word
/// needs five of those. A short frame cannot reach that in noise, so there this share will do.
constexpr double imbalance_deviations = 2.5, sure_share = 0.65;
/// A true word at the lowest rate, 1/12, still has 1.7 right signs for each wrong one.
constexpr double least_odds = 1.35;

/// The samples of a stretch: few enough that a step spoils only one, and enough for a variance.
constexpr size_t stretch = 32;
/// How many deviations a statistic may lie from that of steady Gaussian noise. The three tests
/// together refuse about one true word in 500.
constexpr double tolerance = 3.6;
/// Magnitudes that differ by less than this share are a slicer's or a limiter's.
constexpr double sliced = 1e-3;

/// Of Gaussian noise: the mean distance from its mean, over its deviation, in a stretch of 32, and
/// the deviation of that ratio. Data make it larger, up to 1.
constexpr double gaussian_flatness = 0.8044, flatness_deviation = 0.0356;
/// Clipping flattens noise too, so with this share of samples at the rails, that says nothing.
constexpr double clipped_share = 0.01;

struct Stretch {
    double mean, variance, flatness;
};

Stretch measure(const float* values)
{
    double sum = 0, squares = 0, distances = 0;
    for (size_t i = 0; i < stretch; i++)
        sum += values[i];
    const double mean = sum / stretch;
    for (size_t i = 0; i < stretch; i++) {
        squares += (values[i] - mean) * (values[i] - mean);
        distances += std::abs(values[i] - mean);
    }
    return {mean, squares / (stretch - 1),
            squares ? distances / std::sqrt(stretch * squares) : gaussian_flatness};
}

/// By how many deviations a chi-squared sum is too large, after Wilson and Hilferty.
double excess(double sum, double freedom)
{
    const double variance = 2 / (9 * freedom);
    return (std::cbrt(sum / freedom) - 1 + variance) / std::sqrt(variance);
}

/// A level that moves, noise that moves and a second signal each show that the frame's mean may be
/// an offset, under which the true word lies.
bool is_steady_noise(const std::vector<float>& values)
{
    std::vector<Stretch> parts;
    for (size_t first = 0; first + stretch <= values.size(); first += stretch)
        parts.push_back(measure(&values[first]));
    if (parts.size() < 2)
        return true;
    const double count = parts.size();
    Stretch usual{};
    for (const Stretch& part : parts) {
        usual.mean += part.mean / count;
        usual.variance += part.variance / count;
        usual.flatness += part.flatness / count;
    }
    double between = 0, bartlett = 0;
    for (const Stretch& part : parts) {
        between += stretch * std::pow(part.mean - usual.mean, 2) / usual.variance;
        bartlett += (stretch - 1) * std::log(usual.variance / part.variance);
    }
    // Both sums grow with the frame, so a long one is allowed a tenth more than chance.
    constexpr double slack = 1.1;
    const auto [low, high] = std::minmax_element(values.begin(), values.end());
    const auto at_rails =
        std::count_if(values.begin(), values.end(),
                      [low = *low, high = *high](float y) { return y == low || y == high; });
    const bool is_clipped = at_rails > 2 + clipped_share * values.size();
    return excess(between / slack, count - 1) < tolerance &&
           excess(bartlett / slack, count - 1) < tolerance &&
           (is_clipped ||
            usual.flatness < gaussian_flatness + tolerance * flatness_deviation / std::sqrt(count));
}

/// Unbalanced input gets the rarer bits wrong more often than the others, and a true signal does
/// not.
bool errs_evenly(const FrontEnd& input, size_t frame, const uint8_t* bits, bool rare)
{
    float* llrs = input.workspace.sent_llrs(input.items());
    if (!input.sent_llrs(frame, llrs))
        return false;
    double signs[2] = {}, errors[2] = {};
    for (size_t i = 0; i < input.items(); i++) {
        signs[bits[i]] += llrs[i] != 0;
        errors[bits[i]] += bits[i] ? llrs[i] < 0 : llrs[i] > 0;
    }
    if (!signs[0] || !signs[1])
        return false;
    const double p = (errors[0] + errors[1]) / (signs[0] + signs[1]);
    return errors[rare] / signs[rare] - errors[!rare] / signs[!rare] <=
           tolerance * std::sqrt(p * (1 - p) * (1 / signs[0] + 1 / signs[1]));
}

/// Whether the frame looks like these bits in steady noise, and like nothing else.
bool shows_only(const FrontEnd& input, size_t frame, const uint8_t* bits)
{
    const size_t count = input.items();
    float* samples = input.workspace.sent_llrs(count);
    input.samples(frame, samples);
    const core::Level level = normalize(samples, count);
    const size_t present = input.present(samples);
    size_t with = 0, against = 0;
    for (size_t i = 0; i < count; i++) {
        samples[i] = bits[i] ? samples[i] : -samples[i];
        with += samples[i] > 0;
        against += samples[i] < 0;
    }
    if (with <=
            std::min(count / 2.0 + imbalance_deviations * std::sqrt(count), sure_share * count) ||
        with <= least_odds * against)
        return false;
    if (input.has_true_scale() || core::moment_ratio(samples, count, level) < 1 + sliced)
        return true;
    std::vector<float> values;
    std::copy_if(samples, samples + count, std::back_inserter(values),
                 [&](float y) { return std::isfinite(y) && (y != 0 || present == count); });
    return is_steady_noise(values);
}

} // namespace

bool is_unbalanced(size_t ones, size_t count)
{
    return std::abs(ones - count / 2.0) >
           std::min(imbalance_deviations * std::sqrt(count), count * (0.5 - 1.0 / few_bits_in));
}

bool shows_unbalanced_word(const FrontEnd& input, size_t frame, const uint8_t* bits, size_t ones)
{
    const size_t count = input.items();
    return std::min(ones, count - ones) > std::min(few_bits, count / few_bits_in)
               ? errs_evenly(input, frame, bits, 2 * ones < count)
               : shows_only(input, frame, bits);
}

} // namespace gr::nbmlgd::decoders::input
