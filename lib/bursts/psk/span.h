#pragma once

#include "bursts/waveform.h"
#include "signal/channel_estimate.h"
#include "signal/pulse.h"
#include <cmath>

namespace gr::nbmlgd::bursts::psk {

/// Where a burst's samples are, given the time of its first symbol.
struct Span {
    static constexpr double roll_off = 0.35;
    /// In symbols, on each side: of a pulse's peak, and of the path that was found.
    static constexpr int half_span = 6, echoes = Observation::echoes;
    /// In symbols: how far a closer look may move a candidate.
    static constexpr int slip = 2;

    static Pulse pulse(double sps) { return {sps, roll_off, half_span}; }
    /// The symbol periods that a burst of this many symbols lasts.
    static size_t periods(size_t symbols) { return symbols - 1 + 2 * half_span; }

    static double start(double first_symbol, double sps) { return first_symbol - half_span * sps; }
    static int64_t first(double first_symbol, double sps)
    {
        return std::llround(first_symbol - (half_span + echoes) * sps);
    }
    /// Half of the last pulse's tail holds nearly all its energy, and no more is waited for.
    static int64_t end(double first_symbol, size_t symbols, double sps)
    {
        return std::llround(first_symbol + (symbols - 1 + half_span / 2) * sps);
    }
};

} // namespace gr::nbmlgd::bursts::psk
