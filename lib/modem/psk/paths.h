// Echoes, fades, gain steps and what is left of the carrier are one thing: a few taps that move.
#pragma once

#include "modem/psk/carrier.h"
#include <array>

namespace gr::nbmlgd {

/// A burst at every half symbol, behind the matched filter and without its carrier.
struct Observation {
    /// The half symbols before the first symbol and after the last: the echoes and their tails.
    static constexpr int margin = Lags::most + 8;

    Symbols values;
    /// What the signal in each was multiplied by: less than 1 where it is blanked or missing.
    std::vector<float> gains;
};

/// What is thought of each symbol.
struct Beliefs {
    Symbols means;
    std::vector<float> variances;
    /// Whether they stem from the observation too, and so have followed its noise.
    bool have_seen = false;
};

/// The channel, as paths at multiples of half a symbol. Each path's gain holds for a block of
/// symbols. The paths are kept as orthonormal components, so that each is estimated by itself.
class Paths
{
public:
    static constexpr size_t block = 16;
    /// Of the spectra, which span two symbol rates.
    static constexpr size_t bins = 256;

    Paths(const Observation& observation, size_t symbols);

    size_t blocks() const { return d_noise.size(); }
    /// Adds the paths that stand out from what is not yet explained.
    void survey(const Beliefs& beliefs);
    /// Fits the gains and the noise anew.
    void estimate(const Beliefs& beliefs);

    /// The observation, less what these symbols would give.
    Symbols unexplained(const Symbols& symbols) const;
    /// The paths' response in a block, without the pulse's.
    void spectrum(size_t block, Complex* out) const;
    /// In each value of the observation.
    float noise(size_t block) const { return d_noise[block]; }
    float signal(size_t block) const;
    /// The share of a symbol that is not blanked.
    float presence(size_t symbol) const { return d_presence[symbol]; }
    /// Whether it is not even beside a gap.
    bool is_clear(size_t symbol) const { return d_is_clear[symbol]; }

private:
    static constexpr int margin = Observation::margin, lags = 2 * margin + 1;
    using Shape = std::array<float, lags>;

    struct Component {
        int lag;     ///< of its path
        Shape shape; ///< the pulse at that lag, less its parts in the earlier components
        Symbols spectrum, gains;
    };

    void add(int lag);
    /// The power that a block leaves unexplained, where it is not blanked.
    std::vector<float> powers(const Symbols& rest) const;
    void close_gaps(Symbols& rest) const;
    void find_presence();

    const Observation* d_observation;
    size_t d_symbols;
    std::vector<Component> d_components;
    std::vector<float> d_noise, d_presence;
    std::vector<uint8_t> d_is_clear, d_is_whole; // of gaps: each symbol, and each value
};

} // namespace gr::nbmlgd
