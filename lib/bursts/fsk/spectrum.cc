#include "bursts/fsk/spectrum.h"
#include <cmath>
#include <numeric>

namespace gr::nbmlgd::bursts::fsk {
namespace {

/// In mean magnitudes: keeps the energies far from overflow, and no cleaner gets as far.
constexpr float limit = 1e4;
/// A tone's log-likelihood grows by this much with its amplitude over the noise's. That is right
/// for a steady Es/N0 of 6 dB, where the weakest bursts are.
constexpr float steepness = 3.5f;
/// The share of symbols that are taken to be hit by something else.
constexpr float outlier_share = 0.03f;
constexpr float tiny = 1e-25f;

} // namespace

Excerpt::Excerpt(const History& history, int64_t from, int64_t end)
    : first(from), samples(history.at(from), history.at(from) + (end - from))
{
    // The median of a few is enough, and no impulse moves it.
    constexpr size_t looks = 63;
    std::vector<float> sizes;
    for (size_t i = 0; i < looks; i++)
        if (const Complex x = samples[i * samples.size() / looks]; x != Complex())
            sizes.push_back(std::abs(x.real()) + std::abs(x.imag()));
    scale = sizes.empty() ? 1 : quantile(sizes, 0.75);
    const float factor = 1 / scale;
    for (Complex& x : samples)
        x = {std::clamp(x.real() * factor, -limit, limit),
             std::clamp(x.imag() * factor, -limit, limit)};
}

Spectrum::Spectrum(double sps, int detail)
    : d_sps(sps), d_fft(smooth_size(std::ceil(detail * sps / 16)) * 16, Fft::Direction::forward)
{
}

void Spectrum::take(const Excerpt& excerpt, double time)
{
    // Each sample stands for the time up to half a sample on each side of it.
    const double from = time - excerpt.first + 0.5, to = from + d_sps;
    const int64_t first = std::floor(from), count = int64_t(to) - first + 1;
    const int64_t low = std::clamp<int64_t>(-first, 0, count);
    const int64_t high = std::clamp<int64_t>(excerpt.samples.size() - first, low, count);
    Complex* in = d_fft.in();
    const float scale = 1 / d_sps;
    std::fill_n(in, size_t(d_sps) + 3, 0);
    for (int64_t i = low; i < high; i++)
        in[i] = scale * excerpt.samples[first + i];
    in[0] *= float(first + 1 - from);
    in[count - 1] *= float(to - (first + count - 1));
    d_fft.run();
}

size_t Spectrum::bin(double frequency) const
{
    const int64_t size = d_fft.size(), place = std::llround(frequency * size / d_sps) % size;
    return place < 0 ? place + size : place;
}

void Spectrum::energies(double lowest, int count, float* out) const
{
    const double size = d_fft.size(), step = size / d_sps;
    double place = lowest * step + 0.5;
    place -= size * std::floor(place / size);
    for (int tone = 0; tone < count; tone++, place += step) {
        place -= place >= size ? size : 0;
        out[tone] = energy(size_t(place));
    }
}

void flatten(std::vector<float>& energies, int tones)
{
    constexpr float ratio = 2.5f; // of medians over 32 symbols, which noise hardly ever shows
    std::vector<float> medians, column(energies.size() / tones);
    for (int tone = 0; tone < tones; tone++) {
        for (size_t n = 0; n < column.size(); n++)
            column[n] = energies[n * tones + tone];
        medians.push_back(quantile(column, 0.5));
    }
    const float usual = quantile(medians, 0.5);
    for (int tone = 0; tone < tones; tone++)
        for (size_t n = 0; n < column.size() && medians[tone] > ratio * usual; n++)
            energies[n * tones + tone] *= usual / medians[tone];
}

float noise_among(const float* energies, int tones)
{
    const float* highest = std::max_element(energies, energies + tones);
    const float sum =
        std::accumulate(energies, highest, std::accumulate(highest + 1, energies + tones, 0.f));
    // A strong tone that is a little off leaks a thousandth of itself into each of the others.
    return std::max(sum / (tones - 1), 1e-3f * *highest) + tiny;
}

void weigh_tones(float* energies, int tones)
{
    const float noise = noise_among(energies, tones);
    const float highest = std::sqrt(*std::max_element(energies, energies + tones) / noise);
    float sum = 0;
    for (int tone = 0; tone < tones; tone++)
        sum += energies[tone] = std::exp(steepness * (std::sqrt(energies[tone] / noise) - highest));
    for (int tone = 0; tone < tones; tone++)
        energies[tone] =
            std::log(outlier_share + (1 - outlier_share) * tones * energies[tone] / sum);
}

float tone_fit(const float* energies, int tones, float noise)
{
    // Tones with under a quarter of the highest's energy change little, and are most of the work.
    const float highest = *std::max_element(energies, energies + tones),
                top = std::sqrt(highest / noise);
    float sum = 0;
    for (int tone = 0; tone < tones; tone++)
        if (4 * energies[tone] >= highest)
            sum += std::exp(steepness * (std::sqrt(energies[tone] / noise) - top));
    return steepness * top + std::log(sum);
}

} // namespace gr::nbmlgd::bursts::fsk
