#include "signal/tuner.h"
#include "signal/bessel.h"
#include <cmath>
#include <numeric>

namespace gr::nbmlgd::signal {
namespace {

/// In dB, of what would fold onto a channel. That is more than the range of an 8-bit radio, and it
/// keeps PSK's filter under three symbols, so that a burst is out before its last sample is in.
constexpr double attenuation = 75;

/// Kaiser's design, with a gain of 1. Both frequencies are in cycles per sample.
std::vector<double> low_pass(double cutoff, double transition)
{
    const int half = std::ceil((attenuation - 7.95) / (14.36 * transition) / 2);
    const double beta = 0.1102 * (attenuation - 8.7);
    std::vector<double> taps;
    for (int i = -half; i <= half; i++) {
        const double angle = 2 * M_PI * cutoff * i, place = double(i) / half;
        taps.push_back((i ? std::sin(angle) / angle : 1) *
                       bessel(beta * std::sqrt(1 - place * place)));
    }
    const double sum = std::accumulate(taps.begin(), taps.end(), 0.0);
    for (double& tap : taps)
        tap /= sum;
    return taps;
}

} // namespace

Tuner::Tuner(const Channels& wanted, const Band& band, double reach) : d_center(band.center)
{
    const double sps = band.samples_per_symbol;
    const size_t size = smooth_size(std::ceil(sps / wanted.spacing));
    d_spacing = sps / size;
    d_side = std::lround(reach / d_spacing);
    d_decimation = 1;
    if (d_center == 0 && reach == 0 && sps <= wanted.most_untuned_sps)
        return;

    d_decimation = std::max(1.0, sps / wanted.least_sps);
    const std::vector<double> taps =
        d_decimation == 1
            ? std::vector{1.0}
            : low_pass(0.5 / d_decimation, 1.0 / d_decimation - 2 * wanted.pass / sps);
    d_half = taps.size() / 2;
    for (size_t i = 0; i < taps.size(); i++)
        d_taps.push_back(float(taps[i]) * derotation(d_center * i));
    if (d_side) {
        d_fft.emplace(size, Fft::Direction::forward);
        for (size_t i = 0; i < size; i++)
            d_turns.push_back(derotation(double(i) / size));
    }
    restart();
}

void Tuner::restart()
{
    d_input = History(d_half);
    d_next = 0;
}

void Tuner::filter(int64_t first, Complex* out, size_t stride)
{
    const Complex* samples = d_input.at(first);
    const Complex common = derotation(d_center * first);
    if (!d_fft) {
        *out = times(sum_of_products(samples, d_taps.data(), d_taps.size()), common);
        return;
    }

    const size_t size = d_fft->size();
    std::fill_n(d_fft->in(), size, 0);
    for (size_t done = 0; done < d_taps.size(); done += size)
        multiply_add(samples + done, &d_taps[done], std::min(size, d_taps.size() - done),
                     d_fft->in());
    d_fft->run();
    // The FFT counts each channel's phase from `first`, and the stream counts it from 0.
    const size_t step = (first % int64_t(size) + size) % size;
    size_t bin = (size - d_side % size) % size, turn = bin * step % size;
    for (size_t channel = 0; channel < channels(); channel++) {
        out[channel * stride] = times(d_fft->out()[bin], times(d_turns[turn], common));
        bin = bin + 1 == size ? 0 : bin + 1;
        turn = turn + step < size ? turn + step : turn + step - size;
    }
}

void Tuner::push(const Complex* samples, size_t count, std::vector<History>& histories)
{
    if (passes_through())
        return histories[0].append(samples, count);
    d_input.append(samples, count);
    const int64_t step = d_decimation, half = d_half;
    const size_t ready = std::max<int64_t>((d_input.end() - half + step - 1) / step - d_next, 0);
    if (!ready)
        return;
    d_outputs.resize(ready * channels());
    for (size_t i = 0; i < ready; i++)
        filter(d_next++ * step - half, &d_outputs[i], ready);
    for (size_t channel = 0; channel < channels(); channel++)
        histories[channel].append(&d_outputs[channel * ready], ready);
    d_input.forget_before(d_next * step - half);
}

void Tuner::flush(std::vector<History>& histories)
{
    if (!d_half)
        return;
    const std::vector<Complex> silence(d_half, d_input.recent_mean(d_half));
    push(silence.data(), silence.size(), histories);
}

} // namespace gr::nbmlgd::signal
