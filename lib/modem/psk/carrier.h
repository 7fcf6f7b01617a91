// Finds how a burst's frequency and timing move, from its known symbols alone. A search cannot slip
// or lose lock as a loop can, and it adds up the energy of all the paths.
#pragma once

#include <gnuradio/nbmlgd/burst_format.h>
#include "modem/psk/baseband.h"
#include "modem/psk/span.h"

namespace gr::nbmlgd {

/// A frequency that moves evenly. Times are in symbols from the burst's first.
struct Chirp {
    double pivot, frequency, drift;

    double at(double time) const { return frequency + drift * (time - pivot); }
    /// In cycles.
    double phase(double time) const { return (time - pivot) * (frequency + at(time)) / 2; }
};

/// What the symbols around the known ones show, by their delay in half symbols.
struct Lags {
    static constexpr int most = 2 * Span::echoes, count = 2 * most + 1;
};

/// A burst's head, with its echoes added up in phase and its frequency taken off.
struct Raked {
    Symbols symbols;
    double frequency;
    double power; ///< of its strongest path
};

/// Gives `count` symbols from `time` on, of which only the preamble is known. `frequency` is about
/// right for that. If it seems to drift, the first result follows that and the second does not.
std::vector<Raked> rake(const Baseband& baseband, double time, double frequency, int repeats,
                        size_t count);

class Carrier
{
public:
    /// `known` is zero where a symbol is not. `time` and `frequency` are about right for the first
    /// `head` symbols, which are all known.
    Carrier(const Baseband& baseband, const Symbols& known, size_t head, double time,
            double frequency);

    /// In samples, of a symbol that may have a fraction.
    double time(double symbol) const { return d_time + symbol * d_period; }
    /// In cycles, by the nominal symbols since time(0).
    double phase(double symbol) const;
    /// Over the whole burst.
    double mean_frequency() const { return phase(d_length) / d_length; }
    double mean_drift() const;

private:
    double d_time, d_period, d_length;
    /// At evenly spaced knots, between which the frequency moves evenly.
    std::vector<double> d_frequencies, d_phases;
};

} // namespace gr::nbmlgd
