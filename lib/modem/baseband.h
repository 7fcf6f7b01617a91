#pragma once

#include "modem/history.h"

namespace gr::nbmlgd {

/// A stretch of the stream that holds a burst: without its mean, turned back by a frequency, and
/// scaled to about 1. All around it is silence.
class Baseband
{
public:
    /// The mean of some samples, and their mean distance from it.
    struct Extent {
        Complex mean;
        float radius;
    };

    static Extent measure(const Complex* samples, size_t count)
    {
        std::complex<double> sum;
        double distances = 0;
        for (size_t i = 0; i < count; i++)
            sum += samples[i];
        const Complex mean(sum / double(count));
        for (size_t i = 0; i < count; i++)
            distances +=
                std::abs((samples[i] - mean).real()) + std::abs((samples[i] - mean).imag());
        return {mean, std::max(float(distances / count), 1e-35f)};
    }

    /// Takes samples `first` to `end`. `extent` is that of the burst's beginning, and what lies far
    /// outside it is clipped. `frequency` is in cycles per symbol, and the phase stays at `origin`.
    Baseband(const Pulse& pulse, const History& history, int64_t first, int64_t end, Extent extent,
             double frequency, double origin)
        : d_pulse(pulse), d_first(first - pulse.taps()), d_samples(end - first + 2 * pulse.taps())
    {
        constexpr float limit = 8;
        const Complex* in = history.at(first);
        Complex* out = &d_samples[pulse.taps()];
        const size_t count = end - first;
        const float scale = 1 / extent.radius;
        std::complex<double> sum;
        for (size_t i = 0; i < count; i++) {
            const Complex x = (in[i] - extent.mean) * scale;
            out[i] = {std::clamp(x.real(), -limit, limit), std::clamp(x.imag(), -limit, limit)};
            sum += out[i];
        }
        const Complex mean(sum / double(count));
        std::transform(out, out + count, out, [&](Complex x) { return x - mean; });

        const double turn = -2 * M_PI * frequency / pulse.samples_per_symbol;
        rotate(out, count, turn * (first - origin), turn);
    }

    double samples_per_symbol() const { return d_pulse.samples_per_symbol; }

    /// The matched filter's output at a time in samples.
    Complex at(double time) const
    {
        const Pulse::Window window = d_pulse.window(time);
        return d_pulse.match(samples_in(window), window);
    }

    /// That, and its change per symbol of time.
    std::pair<Complex, Complex> with_slope(double time) const
    {
        const Pulse::Window window = d_pulse.window(time);
        const Complex* samples = samples_in(window);
        return {d_pulse.match(samples, window), d_pulse.slope(samples, window)};
    }

private:
    const Complex* samples_in(Pulse::Window window) const
    {
        const int64_t last = d_samples.size() - d_pulse.taps();
        return &d_samples[std::clamp<int64_t>(window.first - d_first, 0, last)];
    }

    const Pulse& d_pulse;
    int64_t d_first;
    std::vector<Complex> d_samples;
};

} // namespace gr::nbmlgd
