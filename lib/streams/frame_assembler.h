#pragma once

#include "signal/vector_demapper.h"
#include "streams/period_demodulator.h"

namespace gr::nbmlgd::streams {

/// From periods to frames: it demaps, descrambles, and undoes the interleaving.
class FrameAssembler
{
public:
    FrameAssembler(const StreamLayout& layout, Constellation constellation);

    /// Periods count from the stream's start. One that is not later than the last begins a new
    /// stream.
    void add(uint64_t period, const PeriodData& data);

    StreamFrames out;
    uint64_t frames = 0, lost = 0;

private:
    /// `snr` is the mean around these bits.
    void place(uint64_t first_bit, const float* llrs, size_t count, bool is_silent, float snr);
    void close_group();

    const StreamLayout d_layout;
    const VectorDemapper d_demapper;
    float d_least_distance = HUGE_VALF; // squared, between two points
    std::vector<float> d_period_llrs, d_group_llrs;
    std::optional<uint64_t> d_last_period, d_next_frame;
    uint64_t d_group = 0;
    // Of that group's bits: up to where they are written, those that came, those of them that were
    // not silent, and the sum of those ones' Es/N0.
    size_t d_written = 0, d_received = 0, d_heard = 0;
    double d_snr_sum = 0;
};

} // namespace gr::nbmlgd::streams
