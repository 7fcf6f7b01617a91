#include "core/tone_noise.h"
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

namespace gr::nbmlgd::core {
namespace {

/// Noise is this many times its mean in one tone of 3,000. More is another signal.
constexpr float outlier_factor = 8;
/// A level so many deviations over the others is real, however alike those are.
constexpr float clear_deviations = 3.3f;
/// The symbols from which the tones' levels are measured, to about 0.4 dB.
constexpr size_t most_symbols = 256;
/// The deviation of a normal variable, over the median of its magnitude.
constexpr float deviation_per_median = 1.483f;
constexpr float tiny = std::numeric_limits<float>::min();

float quantile(std::vector<float>& values, float share)
{
    const auto place = values.begin() + size_t(share * values.size());
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

/// One symbol's tones, without the strongest and without outliers.
struct Floor {
    float mean = 0;
    float peak = 0;
    /// The variance over the squared mean, corrected for the few tones that gave the mean.
    float spread = 1;
};

Floor floor_of(const float* row, const std::vector<float>& weights, std::vector<float>& scratch)
{
    Floor floor;
    for (size_t a = 0; a < weights.size(); a++) {
        scratch[a] = std::min(row[a] * weights[a], std::numeric_limits<float>::max());
        floor.peak = std::max(floor.peak, scratch[a]);
    }
    floor.mean = floor.peak;
    for (float limit = floor.peak;;) {
        double sum = 0, squares = 0;
        float largest = 0;
        size_t count = 0;
        for (const float x : scratch) {
            const float kept = x < limit ? x : 0;
            sum += kept, squares += double(kept) * kept;
            count += x < limit;
            largest = std::max(largest, kept);
        }
        if (!count)
            break;
        floor.mean = sum / count;
        if (count > 1 && sum > 0) {
            const double share = (squares * count / (sum * sum) - 1) / (count - 1);
            floor.spread = share * count / std::max(1 - share, 0.1);
        }
        limit = outlier_factor * floor.mean;
        if (largest <= limit)
            break;
    }
    floor.mean = std::max({floor.mean, floor.peak / max_tone_snr, tiny});
    return floor;
}

/// Replaces measured levels by the best guesses of their ratios to the typical one, which it
/// returns. Each is as uncertain as the mean of `draws` exponential values. They move towards 1 by
/// the share of their scatter that this explains (James and Stein), unless they clearly stand out.
float relative_levels(std::vector<float>& levels, float draws)
{
    // The cube root of such a mean is nearly normal (Wilson and Hilferty).
    const float variance = 1 / (9 * draws), centre = 1 - variance;
    std::vector<float> sizes = levels;
    const float typical = std::max(quantile(sizes, 0.5f) / (centre * centre * centre), tiny);
    for (size_t i = 0; i < levels.size(); i++) {
        levels[i] = std::cbrt(std::min(levels[i] / typical, 1 / tiny)) - centre;
        sizes[i] = std::abs(levels[i]);
    }
    const float scatter = deviation_per_median * quantile(sizes, 0.5f);
    // The scatter is itself a measurement, and must exceed chance by two of its own deviations.
    const float chance = variance * (1 + 4.7f / std::sqrt(float(levels.size())));
    const float real_share = std::max(1 - chance / (scatter * scatter + tiny), 0.0f);
    for (float& level : levels) {
        const bool clear = std::abs(level) > clear_deviations * std::sqrt(variance);
        const float root = clear ? centre + level : 1 + real_share * level;
        level = std::max(root * root * root, 1 / max_tone_snr);
    }
    return typical;
}

/// Sets all but the tones' levels, from these symbols.
void measure_symbols(const ToneFrame& frame, const std::vector<size_t>& symbols, ToneNoise& noise)
{
    std::vector<float> weights(frame.tones), scratch(frame.tones), peaks;
    for (size_t a = 0; a < frame.tones; a++)
        weights[a] = 1 / noise.of_tone[a];
    noise.of_symbol.clear();
    double spread = 0;
    for (const size_t symbol : symbols) {
        const Floor floor = floor_of(frame.row(symbol), weights, scratch);
        noise.of_symbol.push_back(floor.mean);
        peaks.push_back(floor.peak);
        spread += floor.spread;
    }
    // One symbol of plain noise is counted in, so that a short frame claims little.
    noise.bins = std::max((symbols.size() + 1) / (spread + 1), 1.0);
    noise.typical = relative_levels(noise.of_symbol, (frame.tones - 1) * noise.bins);
    for (size_t i = 0; i < symbols.size(); i++)
        noise.of_symbol[i] = std::max(noise.of_symbol[i], peaks[i] / max_tone_snr / noise.typical);
}

/// Sets the tones' levels, from the symbols that measure_symbols has seen.
void measure_tones(const ToneFrame& frame, const std::vector<size_t>& symbols, ToneNoise& noise)
{
    // The quantile must not be the signal, which is often on any one of few tones.
    const float share = frame.tones < 16 ? 0.25f : 0.5f;
    if (symbols.size() < std::max<size_t>(8, 128 / frame.tones))
        return;
    std::vector<float> column(symbols.size());
    for (size_t a = 0; a < frame.tones; a++) {
        for (size_t i = 0; i < symbols.size(); i++)
            column[i] = frame.row(symbols[i])[a] / noise.of_symbol[i];
        noise.of_tone[a] = std::max(quantile(column, share), noise.typical / max_tone_snr);
    }
    const float efficiency = (1 - share) / share * std::pow(std::log(1 - share), 2);
    relative_levels(noise.of_tone, efficiency * symbols.size() * noise.bins);
}

} // namespace

std::vector<size_t> spread_sample(const std::vector<size_t>& numbers, size_t most)
{
    if (numbers.size() <= most)
        return numbers;
    constexpr double golden = 0.6180339887498949;
    std::vector<size_t> sample;
    for (size_t i = 0; i < most; i++)
        sample.push_back(numbers[size_t(std::fmod(i * golden, 1) * numbers.size())]);
    return sample;
}

ToneNoise measure_tone_noise(const ToneFrame& frame)
{
    ToneNoise noise;
    noise.of_tone.assign(frame.tones, 1);
    const auto sample = spread_sample(frame.symbols, most_symbols);
    measure_symbols(frame, sample, noise);
    measure_tones(frame, sample, noise);
    measure_symbols(frame, frame.symbols, noise);
    return noise;
}

} // namespace gr::nbmlgd::core
