#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace gr::nbmlgd::core {

constexpr size_t grid_points = 24;
using SnrGrid = std::array<float, grid_points>;
/// The grid of values of Es/N0. They lie closer where codes have their thresholds.
constexpr SnrGrid grid_snr = {0,   1.5, 3,   4.5,  6,    8,   11,   16,  23,  32,   48,  80,
                              150, 300, 600, 1200, 2500, 6e3, 15e3, 4e4, 1e5, 25e4, 6e5, 15e5};

inline float dot(const SnrGrid& a, const SnrGrid& b)
{
    float sums[4] = {}; // four, so that the compiler may use vectors
    for (size_t k = 0; k < grid_points; k += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += a[k + lane] * b[k + lane];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

struct Fading {
    /// How often the signal has each Es/N0 of the grid.
    SnrGrid shares;
    float mean_snr;
};

/// `evidence` has each symbol's likelihood at each Es/N0 of the grid. `absent_lead` is how many
/// nats the guess that there is no signal starts ahead.
Fading fit_fading(const std::vector<SnrGrid>& evidence, double absent_lead);

} // namespace gr::nbmlgd::core
