#pragma once

#include "core/soft_kernels.h"
#include <algorithm>
#include <vector>

namespace gr::nbmlgd::decoders::input {

/// One frame's soft bits, on their way to becoming LLRs.
struct Samples {
    float* values;
    size_t count;
    core::Level level;
    double rate;    ///< the information that each must carry, in bits
    size_t present; ///< those that are not erased

    /// What each of those must carry. At 1, no noise at all could be borne.
    double rate_of_present() const
    {
        constexpr double highest = 0.97;
        return present == count
                   ? rate
                   : std::min(rate * count / std::max<size_t>(present, 1), std::max(rate, highest));
    }
};

/// Measures the level. Values so large or small that their squares would leave the range of floats
/// are first scaled by a power of two.
core::Level normalize(float* values, size_t count);

// For BPSK in Gaussian noise. `s` is the amplitude over the noise's deviation.

/// The bits that a sample can carry.
double bpsk_capacity(double s);
/// The s at which the capacity equals `rate`.
double shannon_limit(double rate);
/// About the s from which a good code of this rate and this many bits decodes.
double waterfall(double rate, size_t count);
/// The mean magnitude of the LLRs.
double mean_llr(double s);
/// The s at which the mean magnitude is this many deviations of the noise; near 0 if none is.
double amplitude_for_mean(double mean);
/// The s at which about this share of the signs is wrong, for a share below a tenth.
double amplitude_for_errors(double share);
/// The mean of moment_ratio().
double moment_ratio_at(double s);
/// The s that gives this moment_ratio(), from 0 to 100.
double amplitude_over_sigma(double moment_ratio);

/// Whether some sample lies farther out than the noise reaches.
bool has_outliers(const core::Level& level, double s);

struct GaussianFit {
    float llr_scale;   ///< turns the samples into log(P(1)/P(0))
    bool has_outliers; ///< some sample lies farther out than the noise reaches
};
GaussianFit fit_gaussian(const Samples& frame);

/// The share of wrong hard bits at which the capacity equals `rate`.
double crossover_limit(double rate);
/// The LLR of a hard bit, at a somewhat lower crossover than a code of this rate could correct.
double hard_bit_llr(double rate);

} // namespace gr::nbmlgd::decoders::input
