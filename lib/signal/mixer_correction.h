#pragma once

#include "signal/vectors.h"

namespace gr::nbmlgd::signal {

/// Takes a mixer's DC offset and image out of a stream, block by block. It needs no lock: a signal
/// has no mean, and its square has none either if it fills both dimensions.
class MixerCorrection
{
public:
    /// At least one sample in `samples_per_symbol` is independent of the others.
    MixerCorrection(double samples_per_symbol, bool removes_image)
        : d_sps(samples_per_symbol), d_removes_image(removes_image)
    {
    }

    void correct(Complex* block, size_t count);

private:
    double d_sps;
    bool d_removes_image;
    // Means over the last blocks, the variance of the first, and the second's mean power and count.
    std::complex<double> d_offset, d_image;
    double d_offset_variance = HUGE_VAL, d_image_power = 0, d_blocks = 0;
};

} // namespace gr::nbmlgd::signal
