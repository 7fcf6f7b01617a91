#pragma once

#include "signal/vectors.h"

namespace gr::nbmlgd::signal {

/// Takes a mixer's DC offset and image out of a stream, block by block. It needs no lock: a signal
/// has no mean, and its square has none either if it fills both dimensions.
class MixerCorrection
{
public:
    /// `block_symbols` is how many independent values a block has at least.
    MixerCorrection(double block_symbols, bool removes_image)
        : d_symbols(block_symbols), d_removes_image(removes_image)
    {
    }

    void correct(Complex* block, size_t count);

private:
    double d_symbols;
    bool d_removes_image;
    // Means over the last blocks, the variance of the first, and the blocks in the second.
    std::complex<double> d_offset, d_image;
    double d_offset_variance = HUGE_VAL, d_blocks = 0;
};

} // namespace gr::nbmlgd::signal
