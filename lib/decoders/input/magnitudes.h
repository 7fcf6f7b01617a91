#pragma once

#include "decoders/input/noise_estimate.h"
#include <algorithm>
#include <array>
#include <cmath>

namespace gr::nbmlgd::decoders::input {

/// A frame's magnitudes on a logarithmic scale, so that fitting a model to them takes look-ups in
/// place of arithmetic, and another gain is only a shift.
struct Magnitudes {
    static constexpr int per_octave = 8, bin_count = 256;
    static constexpr int erased = 0;             ///< the bin of zeros and NaN
    static constexpr int middle = bin_count / 2; ///< the bin of the frame's level

    explicit Magnitudes(const Samples& frame)
    {
        bins.reserve(frame.count);
        for (size_t i = 0; i < frame.count; i++) {
            const float size = std::abs(frame.values[i]);
            const float bin = middle + 0.5f + per_octave * std::log2(size / frame.level.mean);
            bins.push_back(size > 0 ? std::clamp<float>(bin, 1, bin_count - 1) : erased);
            counts[bins.back()]++;
        }
        for (int bin = 1; bin < bin_count; bin++)
            if (counts[bin])
                occupied.push_back(bin);
    }

    /// The magnitude in the middle of a bin, over the frame's level.
    static double size(double bin) { return std::exp2((bin - middle) / per_octave); }
    static double bin_of(double size) { return middle + per_octave * std::log2(size); }

    size_t present() const { return bins.size() - counts[erased]; }

    int median() const
    {
        int bin = 1;
        for (size_t below = 0; bin + 1 < bin_count && 2 * (below += counts[bin]) < present();)
            bin++;
        return bin;
    }

    std::vector<uint8_t> bins; ///< of each sample
    std::array<uint32_t, bin_count> counts{};
    std::vector<uint8_t> occupied; ///< the bins that are not empty, without `erased`
};

} // namespace gr::nbmlgd::decoders::input
