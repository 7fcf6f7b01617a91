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

    /// The symbol periods that a burst of this many symbols lasts.
    static size_t periods(size_t symbols) { return symbols - 1 + 2 * half_span; }
    /// Adds one pulse for each symbol to the burst's samples from `first` on, so scaled that
    /// symbols up to 1 give magnitudes under 1.
    void shape(const std::vector<Complex>& symbols, int64_t first, size_t count,
               Complex* out) const;

private:
    size_t d_phases, d_taps;
    std::vector<float> d_bank, d_slopes; // [phase][tap], each tap twice
    float d_safe_gain;
};

} // namespace gr::nbmlgd
