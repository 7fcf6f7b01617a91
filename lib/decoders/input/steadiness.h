#pragma once

#include "decoders/input/noise_estimate.h"
#include <optional>

namespace gr::nbmlgd::decoders::input {

/// The amplitude over the noise's deviation, if the samples look like steady BPSK in Gaussian
/// noise, or like that noise alone. No other reading can then find more in them. This costs far
/// less than fitting those readings would.
std::optional<double> steady_amplitude(const Samples& frame);

} // namespace gr::nbmlgd::decoders::input
