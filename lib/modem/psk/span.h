#pragma once

#include "modem/psk/pulse.h"
#include <cmath>

namespace gr::nbmlgd {

/// Where a burst's samples are, given the time of its first symbol.
struct Span {
    /// In symbols, on each side of the path that was found: the echoes that are made use of.
    static constexpr int echoes = 20;
    /// In symbols: how far a closer look may move a candidate.
    static constexpr int slip = 2;

    static double start(double first_symbol, double sps)
    {
        return first_symbol - Pulse::half_span * sps;
    }
    static int64_t first(double first_symbol, double sps)
    {
        return std::llround(first_symbol - (Pulse::half_span + echoes) * sps);
    }
    /// Half of the last pulse's tail holds nearly all its energy, and no more is waited for.
    static int64_t end(double first_symbol, size_t symbols, double sps)
    {
        return std::llround(first_symbol + (symbols - 1 + Pulse::half_span / 2) * sps);
    }
};

} // namespace gr::nbmlgd
