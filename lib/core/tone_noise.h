#pragma once

#include <cstddef>
#include <vector>

namespace gr::nbmlgd::core {

/// No energy counts as more than this many times its noise, so a frame without noise has some.
constexpr float max_tone_snr = 1e6f;

/// A frame of tone energies, none of them negative or infinite.
struct ToneFrame {
    const float* energies;
    size_t tones;
    /// The symbols that are not erased.
    std::vector<size_t> symbols;

    const float* row(size_t symbol) const { return energies + symbol * tones; }
};

/// The mean noise of a tone in a symbol is typical * of_symbol * of_tone.
struct ToneNoise {
    float typical = 0;
    std::vector<float> of_symbol; ///< in the order of ToneFrame::symbols
    std::vector<float> of_tone;
    /// How many independent bins an energy seems to be the sum of: its squared mean over its
    /// variance.
    float bins = 1;
};

ToneNoise measure_tone_noise(const ToneFrame& frame);

/// All of these numbers, or `most` of them that follow no period.
std::vector<size_t> spread_sample(const std::vector<size_t>& numbers, size_t most);

} // namespace gr::nbmlgd::core
