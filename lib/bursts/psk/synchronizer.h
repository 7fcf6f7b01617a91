#pragma once

#include <gnuradio/nbmlgd/burst_format.h>
#include "bursts/psk/baseband.h"

namespace gr::nbmlgd::bursts::psk {

/// A burst's timing, phase and level in a Baseband.
struct Estimate {
    double time;      ///< of its first symbol, in samples
    double phase;     ///< there, in radians
    double frequency; ///< that the Baseband has left, in cycles per symbol
    double amplitude; ///< of a symbol of 1
    double noise;     ///< its variance in each real dimension
    double drift = 0; ///< of the frequency, for each symbol

    double snr() const { return amplitude * amplitude / (2 * noise); }
};

/// Finds the frequency at which the preamble fits best, near that of the Baseband. Gives nothing if
/// noise could fit as well.
std::optional<Estimate> acquire(const Baseband& baseband, double time, int repeats);

struct Synchronized {
    Symbols symbols;
    /// With the timing and the phase refined, and the mean frequency.
    Estimate estimate;
};

/// Follows phase and timing through a burst. Where `known` is zero, a symbol is any point of
/// the constellation. `estimate` comes from the first `acquired` symbols.
Synchronized synchronize(const Baseband& baseband, const Estimate& estimate, size_t acquired,
                         const Symbols& known, const Constellation& constellation);

/// Measures the amplitude and the noise on the symbols that are known.
void measure_level(const Symbols& symbols, const Symbols& known, Estimate& estimate);

} // namespace gr::nbmlgd::bursts::psk
