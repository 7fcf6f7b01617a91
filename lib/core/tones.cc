// The sent tone's Es/N0 is taken to be drawn anew for each symbol from a grid of values. How
// often each of them occurs is fitted to the frame, so a steady signal, Rayleigh fading and meteor
// pings need no models of their own. Any tone may also hold a stray signal, of any strength.

#include <gnuradio/nbmlgd/tones.h>
#include "core/require.h"
#include "core/tone_fading.h"
#include "core/tone_noise.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <memory>
#include <mutex>
#include <numeric>

namespace gr::nbmlgd {

using namespace core;

namespace {

/// The numbers of summed bins that have tables.
constexpr std::array<int, 10> bin_counts = {1, 2, 3, 4, 6, 8, 12, 16, 24, 32};
/// Leaving out the strongest tone makes the rest look smoother, so the estimate is rounded down
/// unless it is this close.
constexpr float bins_slack = 1.1f;

/// Tables go by the leading bits of the float 1 + energy / noise: 16 steps to an octave.
constexpr int step_shift = 19;
constexpr uint32_t bits_of_one = 0x3f800000;
constexpr size_t steps = 25 * 16 + 2;
constexpr float largest_energy = 1 << 24;

constexpr size_t fitted_symbols = 192;
/// The least share of tones that hold a stray signal. It bounds how sure one symbol can be.
constexpr float least_strays = 1e-4f;
/// A tone is strong where plain noise explains it this much worse than some signal does.
constexpr float strong_odds = 300;
/// A symbol or a tone with this many times the typical noise may have lost its signal in it.
constexpr float raised_level = 2;
/// The nats in favour of there being no signal, in such symbols and in the others.
constexpr double absent_if_hit = 5, absent_if_quiet = -10;
/// On a tone, a filter may be the cause instead, which raises the signal too.
constexpr float most_buried = 0.5f;

struct Place {
    size_t step;
    float fraction;

    explicit Place(float energy)
    {
        const float value = 1 + std::min(energy, largest_energy);
        uint32_t bits;
        std::memcpy(&bits, &value, sizeof bits);
        step = (bits - bits_of_one) >> step_shift;
        fraction = (bits & ((1 << step_shift) - 1)) * (1.0f / (1 << step_shift));
    }

    size_t nearest() const { return step + (fraction >= 0.5f); }
};

float energy_at(size_t step)
{
    const uint32_t bits = bits_of_one + (step << step_shift);
    float value;
    std::memcpy(&value, &bits, sizeof value);
    return value - 1;
}

/// log(p(energy | signal) / p(energy | noise)), for a sum of `bins` bins with noise 1 in each.
double log_odds(double energy, double snr, int bins)
{
    // A part of a strong signal is diffuse, so that each grid point reaches to the next.
    const double diffuse = snr * snr / (12 * (snr + 20)) / bins, wide = 1 + diffuse;
    const double steady = (snr - diffuse * bins) / wide;
    // log 0F1(; bins; steady * energy / wide), from Amos's bound on ratios of Bessel functions.
    const double a = bins - 0.5, b = bins + 0.5, r = std::sqrt(4 * steady * energy / wide + b * b);
    const double bessel = r - b - a * std::log((a + r) / (a + b));
    return energy * diffuse / wide - bins * std::log(wide) - steady + bessel;
}

/// At each step, each grid point's density over that of a stray signal, which has any Es/N0 alike.
struct Densities {
    std::array<SnrGrid, steps> of;
    /// The first step at which a tone is strong.
    size_t strong = 0;

    explicit Densities(int bins)
    {
        for (size_t step = 0; step < steps; step++) {
            std::array<double, grid_points> odds;
            for (size_t k = 0; k < grid_points; k++)
                odds[k] = log_odds(energy_at(step), grid_snr[k], bins);
            const double most = *std::max_element(odds.begin(), odds.end());
            for (double& each : odds)
                each = std::exp(std::max(each - most, -40.0)); // clear of subnormal numbers
            const double stray =
                std::accumulate(odds.begin() + 1, odds.end(), 0.0) / (grid_points - 1);
            for (size_t k = 0; k < grid_points; k++)
                of[step][k] = odds[k] / stray;
            if (of[step][0] * strong_odds > 1)
                strong = step + 1;
        }
    }
};

const Densities& densities(size_t choice)
{
    static std::array<std::once_flag, bin_counts.size()> made;
    static std::array<std::unique_ptr<Densities>, bin_counts.size()> tables;
    std::call_once(made[choice],
                   [&] { tables[choice] = std::make_unique<Densities>(bin_counts[choice]); });
    return *tables[choice];
}

/// A density, in a tone that holds a stray signal in this share of the symbols.
float with_strays(float density, float strays) { return (1 - strays) * density + strays; }

class FrameDemapper
{
public:
    FrameDemapper(float* values, const ToneFrame& frame, const ToneNoise& noise, size_t choice)
        : d_values(values), d_tones(frame.tones), d_densities(densities(choice))
    {
        std::vector<float> weights(d_tones);
        for (size_t a = 0; a < d_tones; a++)
            weights[a] = bin_counts[choice] / noise.of_tone[a];
        for (size_t i = 0; i < frame.symbols.size(); i++) {
            float* const energies = row(frame.symbols[i]);
            const double scale = 1 / (double(noise.typical) * noise.of_symbol[i]);
            for (size_t a = 0; a < d_tones; a++)
                energies[a] = std::min<double>(energies[a] * scale * weights[a], largest_energy);
        }
        count_strays(frame.symbols);
        for (size_t a = 0; a < d_tones; a++) {
            const float level = noise.of_tone[a];
            d_buried.push_back(level > raised_level ? most_buried * (1 - 1 / level) : 0);
            if (d_buried[a] > 0 || d_strays[a] > d_usual_strays)
                d_unusual.push_back(a);
        }
    }

    /// Replaces the energies of symbols that fade alike. Returns their mean Es/N0.
    double demap(const std::vector<size_t>& symbols, double absent_lead)
    {
        if (symbols.empty())
            return 0;
        const auto [shares, snr] =
            fit_fading(evidence(spread_sample(symbols, fitted_symbols)), absent_lead);
        std::array<float, steps> signal;
        for (size_t step = 0; step <= d_last_step; step++)
            signal[step] = dot(shares, d_densities.of[step]);
        const auto table = plain_table(signal);

        std::vector<float> likelihoods(d_tones);
        for (const size_t symbol : symbols) {
            float* const energies = row(symbol);
            for (size_t a = 0; a < d_tones; a++) {
                const Place at(energies[a]);
                likelihoods[a] =
                    table[at.step] + at.fraction * (table[at.step + 1] - table[at.step]);
            }
            for (const size_t a : d_unusual) {
                const size_t step = Place(energies[a]).nearest();
                const float quiet = d_densities.of[step][0];
                const float sent = (1 - d_buried[a]) * signal[step] + d_buried[a] * quiet;
                likelihoods[a] =
                    std::log(with_strays(sent, d_strays[a]) / with_strays(quiet, d_strays[a]));
            }
            const float most = *std::max_element(likelihoods.begin(), likelihoods.end());
            for (size_t a = 0; a < d_tones; a++)
                energies[a] = likelihoods[a] - most;
        }
        return snr;
    }

private:
    float* row(size_t symbol) const { return d_values + symbol * d_tones; }

    /// Finds how often a symbol has a second strong tone, and the tones that are strong too often.
    void count_strays(const std::vector<size_t>& symbols)
    {
        const float limit = energy_at(d_densities.strong), count = symbols.size();
        std::vector<float> strong(d_tones);
        float peak = 0;
        for (const size_t symbol : symbols)
            for (size_t a = 0; a < d_tones; a++) {
                strong[a] += row(symbol)[a] > limit;
                peak = std::max(peak, row(symbol)[a]);
            }
        d_last_step = Place(peak).step + 1;
        const float usual = std::accumulate(strong.begin(), strong.end(), 0.0f) / d_tones;
        // Chance gives one tone in 10,000 or so a count that is this far over the mean.
        const float most = usual + 4 * std::sqrt(usual) + 2.5f;
        size_t seconds = 0;
        for (const size_t symbol : symbols) {
            size_t found = 0;
            for (size_t a = 0; a < d_tones; a++)
                found += int(row(symbol)[a] > limit) & int(strong[a] <= most);
            seconds += found - (found > 0);
        }
        d_usual_strays = std::max(seconds / (count * d_tones), least_strays);
        for (const float each : strong)
            d_strays.push_back(each > most ? std::max(each / count, d_usual_strays)
                                           : d_usual_strays);
    }

    /// How well each grid point explains each of these symbols.
    std::vector<SnrGrid> evidence(const std::vector<size_t>& symbols) const
    {
        std::vector<SnrGrid> found;
        for (const size_t symbol : symbols) {
            SnrGrid sum = {};
            float unexplained = 0;
            for (size_t a = 0; a < d_tones; a++) {
                const SnrGrid& density = d_densities.of[Place(row(symbol)[a]).nearest()];
                const float quiet = with_strays(density[0], d_strays[a]);
                const float scale = (1 - d_buried[a]) * (1 - d_strays[a]) / quiet;
                for (size_t k = 0; k < grid_points; k++)
                    sum[k] += density[k] * scale;
                unexplained += d_buried[a] + (1 - d_buried[a]) * d_strays[a] / quiet;
            }
            for (float& each : sum)
                each += unexplained;
            found.push_back(sum);
        }
        return found;
    }

    /// The log-likelihood at each step, for a tone like most. Of two such tones the stronger is
    /// always the likelier, since the other may be its leakage or an echo.
    std::array<float, steps> plain_table(const std::array<float, steps>& signal) const
    {
        // A strong tone gains at least a nat for a factor of e in energy. Weak ones only keep
        // order.
        constexpr float strong_rise = 0.04f, weak_rise = 0.001f;
        std::array<float, steps> table;
        for (size_t step = 0; step <= d_last_step; step++) {
            table[step] = std::log(with_strays(signal[step], d_usual_strays) /
                                   with_strays(d_densities.of[step][0], d_usual_strays));
            const float rise = step > d_densities.strong ? strong_rise : weak_rise;
            if (step)
                table[step] = std::max(table[step], table[step - 1] + rise);
        }
        return table;
    }

    float* const d_values;
    const size_t d_tones;
    const Densities& d_densities;
    size_t d_last_step = 0;
    float d_usual_strays = 0;
    std::vector<float> d_strays;
    /// For each tone, the chance that a carrier on it hides the signal.
    std::vector<float> d_buried;
    /// The tones with a carrier or a stray signal of their own.
    std::vector<size_t> d_unusual;
};

} // namespace

ToneEstimate demap_tones(const float* energies, size_t symbols, size_t tones, float* out)
{
    require_range("the number of tones", tones, 2, max_tones);
    if (out != energies)
        std::copy_n(energies, symbols * tones, out);
    ToneFrame frame{out, tones, {}};
    for (size_t symbol = 0; symbol < symbols; symbol++) {
        float* const row = out + symbol * tones;
        int valid = 1, varied = 0;
        for (size_t a = 0; a < tones; a++) {
            valid &= (row[a] >= 0) & (row[a] < INFINITY);
            varied |= row[a] != row[0];
        }
        if (valid && varied)
            frame.symbols.push_back(symbol);
        else
            std::fill_n(row, tones, 0.0f);
    }
    if (frame.symbols.empty())
        return {};

    const ToneNoise noise = measure_tone_noise(frame);
    const size_t choice =
        std::upper_bound(bin_counts.begin(), bin_counts.end(), noise.bins * bins_slack) -
        bin_counts.begin() - 1;
    std::vector<size_t> quiet, hit;
    for (size_t i = 0; i < frame.symbols.size(); i++)
        (noise.of_symbol[i] > raised_level ? hit : quiet).push_back(frame.symbols[i]);
    FrameDemapper demapper(out, frame, noise, choice);
    demapper.demap(hit, absent_if_hit);
    return {noise.typical, demapper.demap(quiet, absent_if_quiet)};
}

} // namespace gr::nbmlgd
