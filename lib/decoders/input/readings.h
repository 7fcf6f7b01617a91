#pragma once

#include "decoders/input/noise_estimate.h"

namespace gr::nbmlgd::decoders::input {

/// Message passing takes no bit to be surer than this.
constexpr float max_llr = 30;

/// A way to turn a frame's samples into LLRs, by one guess at what the channel has done to them.
struct Reading {
    const char* name;
    /// Works in place. Returns false if the samples rule its guess out.
    bool (*read)(const Samples& frame);
};

/// These two take any frame: as BPSK in Gaussian noise, and as that or interference.
extern const Reading gaussian_reading, likeliest_reading;
/// For frames that have failed. readings.cc says what each takes the samples for.
extern const Reading interference_reading, moving_gain_reading, offset_reading, llr_reading,
    sign_reading;

} // namespace gr::nbmlgd::decoders::input
