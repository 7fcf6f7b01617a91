#pragma once

#include <gnuradio/nbmlgd/constellation.h>
#include "signal/fft.h"
#include "signal/channel_estimate.h"

namespace gr::nbmlgd::signal {

/// Each symbol as if it had come alone through Gaussian noise, at an amplitude of 1.
struct Equalized {
    Symbols points;
    std::vector<float> variances; ///< in each real dimension
};

/// Cancels the other symbols' prior means, and filters the rest for the least squared error.
/// Each block has a filter of its own, which is applied in the frequency domain.
class Equalizer
{
public:
    explicit Equalizer(double roll_off);

    /// The points are extrinsic: none depends on its own symbol's prior.
    Equalized run(const ChannelEstimate& paths, const SoftSymbols& priors,
                  const Constellation& constellation);

private:
    static constexpr size_t bins = ChannelEstimate::bins, span = bins / 2;

    Fft d_forward{bins, Fft::Direction::forward}, d_inverse{span, Fft::Direction::inverse};
    std::array<float, bins> d_pulse; // its spectrum behind the matched filter
};

} // namespace gr::nbmlgd::signal
