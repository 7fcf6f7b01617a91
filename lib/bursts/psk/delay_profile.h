// Correlates a burst with its known symbols, at every delay at which an echo may lie.
#pragma once

#include "bursts/psk/baseband.h"
#include <array>

namespace gr::nbmlgd::bursts::psk {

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

/// Known symbols that follow each other are added up in runs of this many.
constexpr size_t run = 8;

/// A few known symbols, times what was received at each lag. Noise gives each the power `weight`.
struct Correlation {
    double time;
    float weight;
    std::array<Complex, Lags::count> sums;
};
using Correlations = std::vector<Correlation>;
/// The energy at each lag beyond what noise gives.
using Profile = std::array<float, Lags::count>;

/// Every half symbol, from Lags::most before symbol `first`, with `chirp` taken off.
Symbols matched(const Baseband& baseband, double time, size_t first, size_t count, Chirp chirp);
/// Scales each part to a power of 1, but for those that are much weaker than most.
Symbols levelled(Symbols values);
/// Of the symbols from `first` to `end`. `chirp` only guides the matched filter: the sums still
/// have the whole phase.
Correlations correlate(const Baseband& baseband, double time, const Symbols& known, size_t first,
                       size_t end, Chirp chirp);
/// `span` is the symbols over which the signal keeps its phase.
Profile profile(const Correlations& correlations, Chirp chirp, double span);
/// The peaks, the highest first. There is always one.
std::vector<int> strongest_lags(const Profile& energies);

} // namespace gr::nbmlgd::bursts::psk
