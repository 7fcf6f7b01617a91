#pragma once

#include "framing/fsk_format.h"
#include "bursts/fsk/spectrum.h"

namespace gr::nbmlgd::bursts::fsk {

/// Where a burst's tones lie.
struct Grid {
    double time;      ///< at which its first symbol begins, in samples
    double frequency; ///< of the middle between its tones, in their spacings
    bool mirrored;
};

/// The energy of each tone in each symbol, and where they were found.
struct ToneEnergies {
    std::vector<float> energies; ///< as the transmitter numbers the tones
    Grid grid;                   ///< with the mean frequency
    double drift;                ///< in tone spacings for each symbol
};

/// Follows a burst's frequency and timing, from its known tones and from the strongest elsewhere.
class Tracker
{
public:
    Tracker(int tones, double samples_per_symbol);

    /// What the frequency may do.
    enum class Frequency {
        drifts,
        stays ///< surer where the signal is weak or fades
    };

    /// The energies of `count` symbols, exactly on a grid.
    std::vector<float> read(const Excerpt& excerpt, Grid grid, size_t count);
    /// The grid nearby on which every `step`th of the first symbols fits `known` best.
    Grid refine(const Excerpt& excerpt, Grid grid, const Tones& known, size_t step);
    /// `grid` is right for the middle of the `head`.
    ToneEnergies follow(const Excerpt& excerpt, Grid grid, const Tones& head, size_t count,
                        Frequency frequency);

private:
    void energies(double frequency, bool mirrored, float* out) const;

    int d_tones;
    double d_sps;
    Spectrum d_spectrum;
};

} // namespace gr::nbmlgd::bursts::fsk
