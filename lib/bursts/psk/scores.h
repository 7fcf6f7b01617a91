#pragma once

#include <array>
#include <complex>
#include <cstdint>

namespace gr::nbmlgd::bursts::psk {

/// A wide search keeps tens of millions, so they are small. A word scores up to 128, and the sum of
/// four must fit.
using Score = int16_t;
constexpr int score_unit = 60, highest_score = 130 * score_unit;

/// The highest of the newest scores, of their sums with the last ones, and of the sums of all four.
using Peaks = std::array<Score, 3>;

/// Writes each correlation's squared magnitude times its weight to `scores`. `older` has the scores
/// of the three steps before, the latest first. `count` is a multiple of 32.
Peaks write_scores(const std::complex<float>* correlations, const float* weights,
                   const std::array<const Score*, 3>& older, size_t count, Score* scores);

} // namespace gr::nbmlgd::bursts::psk
