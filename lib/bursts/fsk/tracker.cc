#include "bursts/fsk/tracker.h"
#include "signal/smoother.h"
#include <array>
#include <cmath>

namespace gr::nbmlgd::bursts::fsk {
namespace {

/// Bins to a tone spacing. The nearest one loses 0.02 dB on average.
constexpr int detail = 8;
constexpr size_t stride = 8; // symbols to one step of the filters
/// How far beside the prediction the fit is tried: in tone spacings, and in symbols.
constexpr double frequency_probe = 0.25, timing_probe = 0.125;

// What the filters expect, as deviations at the start and as variances gained per symbol.
constexpr double frequency_uncertainty = 0.1, timing_uncertainty = 0.04, clock_error = 1e-4;
/// Fading moves a tone's mean frequency, and moves the timing from one path to another.
constexpr double frequency_walk = 1e-5, timing_walk = 1e-5;
/// A low satellite at 37 baud drifts faster than any search could follow, so this is for crystals
/// that warm up, and for satellites at higher symbol rates.
constexpr double drift_uncertainty = 8e-3, drift_walk = 3e-9;

/// A fit at a probe's distance before the prediction, on it, and after it.
struct Probe {
    std::array<double, 3> fits{};

    /// A peak that lies beyond a probe counts as lying there.
    void update(Smoother& smoother, double distance) const
    {
        const double rise = (fits[2] - fits[0]) / 2;
        const double bend = std::max(2 * fits[1] - fits[0] - fits[2], std::abs(rise));
        smoother.update(rise / distance, bend / (distance * distance));
    }
};

double at(const Track& track, size_t symbol)
{
    return track.value + (symbol % stride - (stride - 1) / 2.0) * track.slope;
}

} // namespace

Tracker::Tracker(int tones, double sps) : d_tones(tones), d_sps(sps), d_spectrum(sps, detail) {}

void Tracker::energies(double frequency, bool mirrored, float* out) const
{
    d_spectrum.energies(frequency - (d_tones - 1) / 2.0, d_tones, out);
    if (mirrored)
        std::reverse(out, out + d_tones);
}

std::vector<float> Tracker::read(const Excerpt& excerpt, Grid grid, size_t count)
{
    std::vector<float> all(count * d_tones);
    for (size_t n = 0; n < count; n++) {
        d_spectrum.take(excerpt, grid.time + n * d_sps);
        energies(grid.frequency, grid.mirrored, &all[n * d_tones]);
    }
    return all;
}

Grid Tracker::refine(const Excerpt& excerpt, Grid grid, const Tones& known, size_t step)
{
    constexpr int side = 3; // steps of `detail`, which reach beyond the search's own
    Grid best = grid;
    float highest = 0;
    std::vector<float> row(d_tones);
    for (int delay = -side; delay <= side; delay++) {
        std::array<float, 2 * side + 1> sums{};
        const double time = grid.time + delay * d_sps / detail;
        for (size_t i = 0; i < known.size(); i++) {
            d_spectrum.take(excerpt, time + i * step * d_sps);
            energies(grid.frequency, false, row.data());
            float total = 1e-25f;
            for (const float energy : row)
                total += energy;
            const double tone = (grid.mirrored ? -1 : 1) * (known[i] - (d_tones - 1) / 2.0);
            for (int f = -side; f <= side; f++)
                sums[f + side] += std::sqrt(
                    d_spectrum.energy(d_spectrum.bin(grid.frequency + tone + double(f) / detail)) /
                    total);
        }
        const auto peak = std::max_element(sums.begin(), sums.end());
        if (*peak > highest) {
            highest = *peak;
            best = {time, grid.frequency + double(peak - sums.begin() - side) / detail,
                    grid.mirrored};
        }
    }
    return best;
}

ToneEnergies Tracker::follow(const Excerpt& excerpt, Grid grid, const Tones& head, size_t count,
                             Frequency kind)
{
    const bool drifts = kind == Frequency::drifts;
    const double slope = drifts ? drift_uncertainty * drift_uncertainty : 1e-12,
                 back = (head.size() - stride) / 2.0;
    Smoother frequency({grid.frequency, 0, std::pow(frequency_uncertainty, 2) + back * back * slope,
                        -back * slope, slope},
                       stride, frequency_walk, drifts ? drift_walk : 0);
    Smoother timing({0, 0, timing_uncertainty * timing_uncertainty, 0, clock_error * clock_error},
                    stride, timing_walk, 0);

    std::vector<float> row(d_tones);
    for (size_t first = 0; first < count; first += stride) {
        Probe across, along;
        for (size_t n = first; n < std::min(first + stride, count); n++) {
            const double time = grid.time + (n + at(timing.next(), n)) * d_sps,
                         center = at(frequency.next(), n);
            d_spectrum.take(excerpt, time);
            energies(center, grid.mirrored, row.data());
            const float noise = noise_among(row.data(), d_tones);
            const auto fit = [&](double tried) {
                energies(tried, grid.mirrored, row.data());
                return n < head.size() ? tone_fit(&row[head[n]], 1, noise)
                                       : tone_fit(row.data(), d_tones, noise);
            };
            const float middle = fit(center);
            across.fits[1] += middle;
            along.fits[1] += middle;
            for (const int side : {-1, 1})
                across.fits[1 + side] += fit(center + side * frequency_probe);
            for (const int side : {-1, 1}) {
                d_spectrum.take(excerpt, time + side * timing_probe * d_sps);
                along.fits[1 + side] += fit(center);
            }
        }
        across.update(frequency, frequency_probe);
        along.update(timing, timing_probe);
    }

    const std::vector<Track>&centers = frequency.smooth(), &delays = timing.smooth();
    ToneEnergies heard{std::vector<float>(count * d_tones),
                       {grid.time + delays[0].value * d_sps, 0, grid.mirrored},
                       0};
    for (size_t n = 0; n < count; n++) {
        const double center = at(centers[n / stride], n);
        d_spectrum.take(excerpt, grid.time + (n + at(delays[n / stride], n)) * d_sps);
        energies(center, grid.mirrored, &heard.energies[n * d_tones]);
        heard.grid.frequency += center / count;
        heard.drift += centers[n / stride].slope / count;
    }
    return heard;
}

} // namespace gr::nbmlgd::bursts::fsk
