#pragma once

#include <cstddef>

namespace gr::nbmlgd {

/// Amplitude over noise deviation of BPSK samples with this moment_ratio(), from 0 to 100.
double amplitude_over_sigma(double moment_ratio);

/// The factor that turns a frame's samples into log(P(1)/P(0)), for a code of this rate.
float estimate_llr_scale(const float* samples, size_t count, double rate);

} // namespace gr::nbmlgd
