#pragma once

#include "bursts/psk/delay_profile.h"

namespace gr::nbmlgd::bursts::psk {

/// The signal is taken to keep its phase over two of these, or over four. The first suits fading of
/// a thousandth of the symbol rate, and the second the weakest mode.
constexpr size_t bin = 128;
/// A step of the phase in a preamble puts its frequency off by nearly this.
constexpr double frequency_uncertainty = 8e-3;
/// In nats: what drift must explain to be believed, since fading can look like it.
constexpr double steady_bonus = 4;

struct Fit {
    Chirp chirp;
    double score = -HUGE_VAL; ///< in nats
};

/// Tries chirps on a grid, on the strongest paths.
class ChirpSearch
{
public:
    /// What is taken off a chirp's score for being unlikely, in nats.
    using Penalty = std::function<double(const Chirp&)>;

    ChirpSearch(const Correlations& correlations, const std::vector<int>& lags);

    /// Within these distances of `around`.
    Fit best(Chirp around, double frequencies, double drifts, const Penalty& penalty = {}) const;

private:
    Fit grid(Chirp around, double frequency_step, int frequencies, double drift_step, int drifts,
             const Penalty& penalty) const;
    float score(const Symbols& turns) const;

    const double d_begin, d_length;
    std::vector<double> d_times;
    std::vector<size_t> d_bins;
    std::vector<Symbols> d_paths;
    std::vector<std::array<float, 2>> d_scales;
    mutable Symbols d_products, d_sums;
};

/// What a burst's first known symbols show.
struct Head {
    Head(const Baseband& baseband, double time, const Symbols& known, size_t length,
         double frequency);

    bool drifts() const { return drifting.score > steady.score + steady_bonus; }
    Chirp likeliest() const { return drifts() ? drifting.chirp : steady.chirp; }

    Correlations correlations;
    Fit steady, drifting;
};

} // namespace gr::nbmlgd::bursts::psk
