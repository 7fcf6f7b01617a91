#pragma once

#include "modem/fft.h"
#include "modem/psk/paths.h"

namespace gr::nbmlgd {

/// Each symbol as if it had come alone through Gaussian noise, at an amplitude of 1.
struct Equalized {
    Symbols points;
    std::vector<float> variances; ///< in each real dimension
};

/// Cancels what is believed of the other symbols, and filters the rest for the least squared error.
/// Each block has a filter of its own, which is applied in the frequency domain.
class Equalizer
{
public:
    Equalizer();

    /// A point owes nothing to the belief in its own symbol.
    Equalized run(const Paths& paths, const Beliefs& priors, const Constellation& constellation);

private:
    static constexpr size_t bins = Paths::bins, span = bins / 2;

    Fft d_forward{bins, Fft::Direction::forward}, d_inverse{span, Fft::Direction::inverse};
    std::array<float, bins> d_pulse; // its spectrum behind the matched filter
};

} // namespace gr::nbmlgd
