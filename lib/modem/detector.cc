#include "modem/detector.h"
#include <cmath>
#include <numeric>

namespace gr::nbmlgd {
namespace {

/// For preambles of 1, 2 and 4 words. In noise, a word's score is about exponential with a mean of
/// 1, and their sums pass these in about one place of 300,000. A closer look then costs little.
constexpr std::pair<int, float> thresholds[] = {{1, 12.f}, {2, 15.2f}, {4, 20.2f}};
/// Of the mean score, which each word must reach. One strong word alone is a shorter preamble.
constexpr float least_share = 0.08f;
/// Values this far above the others are clipped, or the FFT would round a preamble away.
constexpr float fft_range = 1e4;
/// The share of a block's energy that the FFT's rounding can put into any window.
constexpr double rounding = 1e-11;
/// Below this, a level has no reciprocal among the floats with room to spare.
constexpr float silence = 1e-35f;

} // namespace

Detector::Detector(const Pulse& pulse) : d_pulse(pulse)
{
    const std::vector<float> signs = BurstFormat::preamble(1);
    Complex* in = d_forward.in();
    for (int bin = -highest_bin; bin <= highest_bin; bin++) {
        std::fill_n(in, fft_size, 0);
        for (int n = 0; n < word; n++)
            in[n] = signs[n] * std::polar<float>(1, 2 * M_PI * bin * n / fft_size);
        const Complex mean = std::accumulate(in, in + word, Complex()) / float(word);
        std::transform(in, in + word, in, [&](Complex x) { return x - mean; });
        d_forward.run();
        for (int k = 0; k < fft_size; k++)
            d_templates.push_back(std::conj(d_forward.out()[k]) / float(fft_size));
    }
    restart();
}

void Detector::restart()
{
    d_scores.assign(BurstFormat::most_repeats * rows, Row{});
    d_step = 0;
}

int64_t Detector::needs() const
{
    const double last = (d_step * word + fft_size - 0.5) * d_pulse.samples_per_symbol;
    return d_pulse.window(last).first + d_pulse.taps();
}

std::vector<Candidate> Detector::step(const History& history)
{
    for (int half : {0, 1}) {
        auto& matched = d_matched[half];
        std::copy_n(matched.begin() + word, d_step ? word : 0, matched.begin());
        for (int n = d_step ? word : 0; n < fft_size; n++) {
            const auto window =
                d_pulse.window((d_step * word + n + half / 2.0) * d_pulse.samples_per_symbol);
            matched[n] = d_pulse.match(history.at(window.first), window);
        }
        correlate(half);
    }
    std::vector<Candidate> found;
    for (const auto& [repeats, threshold] : thresholds)
        if (const auto candidate = best(repeats, threshold))
            found.push_back(*candidate);
    d_step++;
    return found;
}

void Detector::correlate(int half)
{
    const auto& matched = d_matched[half];
    std::array<float, fft_size> sizes;
    std::transform(matched.begin(), matched.end(), sizes.begin(),
                   [](Complex z) { return std::max(std::abs(z.real()), std::abs(z.imag())); });
    float peak = *std::max_element(sizes.begin(), sizes.end());
    // A preamble fills half of the block at least.
    if (std::count_if(sizes.begin(), sizes.end(), [&](float x) { return x < peak / fft_range; }) >=
        word) {
        std::nth_element(sizes.begin(), sizes.begin() + word - 1, sizes.end());
        peak = sizes[word - 1] ? fft_range * sizes[word - 1] : peak;
    }
    if (peak < silence) {
        std::fill_n(&d_scores[place(0, half * bins)], bins, Row{});
        std::fill_n(&d_peaks[half * bins], bins, Peaks{}); // no preamble ends in silence
        return;
    }

    Complex* in = d_forward.in();
    std::complex<double> sums[fft_size + 1] = {};
    double energies[fft_size + 1] = {};
    for (int n = 0; n < fft_size; n++) {
        in[n] = Complex(std::clamp(matched[n].real(), -peak, peak),
                        std::clamp(matched[n].imag(), -peak, peak)) *
                (1 / peak);
        sums[n + 1] = sums[n] + std::complex<double>(in[n]);
        energies[n + 1] = energies[n] + std::norm(std::complex<double>(in[n]));
    }
    Row weights;
    for (int n = 0; n < word; n++) {
        const double energy =
            energies[n + word] - energies[n] - std::norm(sums[n + word] - sums[n]) / word;
        weights[n] = 1 / std::max(energy, rounding * energies[fft_size]);
    }
    d_forward.run();
    for (int bin = 0; bin < bins; bin++) {
        multiply(d_forward.out(), &d_templates[bin * fft_size], fft_size, d_inverse.in());
        d_inverse.run();
        const int row = half * bins + bin;
        d_peaks[row] =
            write_scores(d_inverse.out(), weights.data(),
                         {scores(1, row).data(), scores(2, row).data(), scores(3, row).data()},
                         word, d_scores[place(0, row)].data());
    }
}

std::optional<Candidate> Detector::best(int repeats, float threshold) const
{
    std::optional<Candidate> found;
    for (int row = 0; row < rows; row++) {
        if (d_peaks[row][repeats / 2] <= threshold) // `repeats` is 1, 2 or 4
            continue;
        Row sums = scores(0, row);
        for (int age = 1; age < repeats; age++)
            std::transform(sums.begin(), sums.end(), scores(age, row).begin(), sums.begin(),
                           std::plus());
        for (int n = 0; n < word; n++) {
            bool even = sums[n] > threshold;
            for (int age = 0; even && age < repeats; age++)
                even = scores(age, row)[n] > least_share * sums[n] / repeats;
            if (!even)
                continue;
            threshold = sums[n];
            found = {((d_step + 1) * word + n + row / bins / 2.0) * d_pulse.samples_per_symbol,
                     double(row % bins - highest_bin) / fft_size, repeats};
        }
    }
    return found;
}

} // namespace gr::nbmlgd
