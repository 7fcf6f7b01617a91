#pragma once

#include "streams/slots.h"

namespace gr::nbmlgd::streams {

/// The channel's gain and noise in each slot.
struct SlotChannel {
    SlotGains gains;
    std::array<float, seen_slots> noises;
};

/// Smooths the slots' gains as a random walk. It runs a Kalman smoother for each of a range of
/// speeds, and takes the one that best predicts each pilot from all the others. So it needs no
/// setting for phase noise or fading.
class GainSmoother
{
public:
    static constexpr size_t speeds = 12;

    /// The slots have no carrier left. `sync_noise` is the noise's power within the sync words.
    SlotChannel smooth(const Slots& slots, float sync_noise);

    /// These are means over the last periods, and 0 before the first.
    float signal() const { return d_signal; }
    float noise() const { return d_noise; }
    /// The slots over which a gain is averaged.
    float memory() const;

private:
    using Scores = std::array<float, speeds>;

    Scores d_gain_errors{}, d_amplitude_errors{};
    float d_signal = 0, d_noise = 0, d_periods = 0;
};

} // namespace gr::nbmlgd::streams
