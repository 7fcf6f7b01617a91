// Finds how a burst's frequency and timing move, from its known symbols alone. A search cannot slip
// or lose lock as a loop can, and it adds up the energy of all the paths.
#pragma once

#include "bursts/psk/baseband.h"

namespace gr::nbmlgd::bursts::psk {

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

} // namespace gr::nbmlgd::bursts::psk
