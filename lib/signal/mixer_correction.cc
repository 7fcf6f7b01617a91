#include "signal/mixer_correction.h"

namespace gr::nbmlgd::signal {
namespace {

/// The blocks over which both are averaged.
constexpr double memory = 256;
/// In variances: what an estimate needs to be more than chance, and a block to show a new offset.
constexpr double least_offset = 6, least_image = 4, offset_jump = 16;
/// Of the signal's power. A sync word on one axis looks like half of this, and no constellation
/// suffers from it.
constexpr double harmless_image = 1e-4;

} // namespace

void MixerCorrection::correct(Complex* block, size_t count)
{
    // Taking off the last offset first keeps a large one from swamping the sums.
    const Complex known(d_offset_variance == HUGE_VAL ? block[0] : Complex(d_offset));
    const Moments sums = moments(block, count, known);
    const std::complex<double> rest = std::complex<double>(sums.sum) / double(count),
                               mean = rest + std::complex<double>(known);
    const double spread = sums.energy / count - std::norm(rest);
    if (!(spread > 0)) { // silence tells nothing of the mixer
        std::fill_n(block, count, 0);
        return;
    }

    const double variance = spread / d_symbols;
    if (d_offset_variance == HUGE_VAL ||
        std::norm(mean - d_offset) > offset_jump * (variance + d_offset_variance)) {
        d_offset = mean;
        d_offset_variance = variance;
    } else {
        const double gain =
            std::max(d_offset_variance / (d_offset_variance + variance), 1 / memory);
        d_offset += gain * (mean - d_offset);
        d_offset_variance = gain * variance;
    }
    const Complex offset(std::norm(d_offset) > least_offset * d_offset_variance ? d_offset : 0);

    // With x = s + w conj(s), the mean of x^2 is 2 w times the power.
    d_blocks = std::min(d_blocks + 1, memory);
    const std::complex<double> square =
        std::complex<double>(sums.squares) / double(count) - rest * rest;
    d_image += (square / (2 * spread) - d_image) / d_blocks;
    const double least = harmless_image + least_image / (2 * d_symbols * d_blocks);
    const Complex image(d_removes_image && std::norm(d_image) > least
                            ? d_image * (1 - least / std::norm(d_image))
                            : 0);

    if (offset != Complex() || image != Complex())
        for (size_t i = 0; i < count; i++)
            block[i] = block[i] - offset - times(image, std::conj(block[i] - offset));
}

} // namespace gr::nbmlgd::signal
