#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace gr::nbmlgd {

constexpr size_t rungs = 24;
using Rungs = std::array<float, rungs>;
/// A ladder of values of Es/N0. They lie closer where codes have their thresholds.
constexpr Rungs rung_snr = {0,   1.5, 3,   4.5,  6,    8,   11,   16,  23,  32,   48,  80,
                            150, 300, 600, 1200, 2500, 6e3, 15e3, 4e4, 1e5, 25e4, 6e5, 15e5};

inline float dot(const Rungs& a, const Rungs& b)
{
    float sums[4] = {}; // four, so that the compiler may use vectors
    for (size_t k = 0; k < rungs; k += 4)
        for (size_t lane = 0; lane < 4; lane++)
            sums[lane] += a[k + lane] * b[k + lane];
    return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

struct Fading {
    /// How often the signal stands on each rung.
    Rungs shares;
    float mean_snr;
};

/// `evidence` has each symbol's likelihood on each rung. `absent_lead` is how many nats the
/// guess that there is no signal starts ahead.
Fading fit_fading(const std::vector<Rungs>& evidence, double absent_lead);

} // namespace gr::nbmlgd
