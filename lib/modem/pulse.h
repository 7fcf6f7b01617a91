#pragma once

#include "modem/vectors.h"
#include <cstdint>
#include <vector>

namespace gr::nbmlgd {

/// The root-raised-cosine pulse, as a bank of filters for any time between two samples.
class Pulse
{
public:
    static constexpr double roll_off = 0.35;
    static constexpr int half_span = 6; ///< symbols on each side of the peak

    explicit Pulse(double samples_per_symbol);

    const double samples_per_symbol;

    /// The samples that a pulse covers.
    struct Window {
        int64_t first;
        size_t phase;
    };
    /// For a pulse whose peak lies at this time, in samples.
    Window window(double time) const;
    size_t taps() const { return d_taps; }

    /// The matched filter's output, and its change per symbol of time. `samples` is the window.
    Complex match(const Complex* samples, Window window) const;
    Complex slope(const Complex* samples, Window window) const;

    /// The samples in a burst of this many symbols.
    size_t burst_length(size_t symbols) const;
    /// One pulse for each symbol, so scaled that symbols up to 1 give magnitudes under 1.
    std::vector<Complex> shape(const std::vector<Complex>& symbols) const;

private:
    size_t d_phases, d_taps;
    std::vector<float> d_bank, d_slopes; // [phase][tap], each tap twice
    float d_safe_gain;
};

} // namespace gr::nbmlgd
