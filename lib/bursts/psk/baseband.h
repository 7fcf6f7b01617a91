#pragma once

#include "bursts/psk/span.h"
#include <functional>

namespace gr::nbmlgd::bursts::psk {

/// A stretch of the stream that holds a burst: without its DC offset, and scaled to about 1. All
/// around it is silence.
class Baseband
{
public:
    /// The mean of some samples, their mean distance from it, and their number.
    struct Extent {
        Complex mean;
        float radius;
        size_t count;
    };
    static Extent measure(const Complex* samples, size_t count);

    /// Where samples are clipped, in radii. The first stops impulses. The second is for samples
    /// that will be cleaned, since clipping spreads a strong neighbour over the burst.
    static constexpr float tight_limit = 8, wide_limit = 1e4;

    /// Takes samples `first` to `end`. `extent` is that of the burst's beginning.
    Baseband(const Pulse& pulse, const History& history, int64_t first, int64_t end, Extent extent,
             float limit);
    /// What the matched filter needs of another for the times from `from` to `to`.
    Baseband(const Baseband& whole, double from, double to);

    double samples_per_symbol() const { return d_pulse.samples_per_symbol; }
    int64_t first() const { return d_first + d_pulse.taps(); }
    size_t size() const { return d_samples.size() - 2 * d_pulse.taps(); }
    const Complex* data() const { return &d_samples[d_pulse.taps()]; }
    Complex* data() { return &d_samples[d_pulse.taps()]; }

    /// Takes off a frequency in cycles per symbol. The phase stays at the time `origin`.
    void derotate(double frequency, double origin);
    /// Takes off a phase that bends gently. It is given in cycles, by the symbols since `origin`.
    void derotate(const std::function<double(double)>& phase, double origin);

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

} // namespace gr::nbmlgd::bursts::psk
