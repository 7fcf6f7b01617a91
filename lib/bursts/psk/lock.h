#pragma once

#include "bursts/psk/synchronizer.h"

namespace gr::nbmlgd::bursts::psk {

/// What a head shows if it has come by one steady path.
struct Lock {
    Baseband::Extent extent;
    double frequency;
    Estimate estimate; ///< with no frequency left
    Symbols symbols;
};

/// `time` is that of the preamble's first symbol.
std::optional<Lock> lock_on(const Pulse& pulse, const History& history, double time,
                            double frequency, int repeats);

} // namespace gr::nbmlgd::bursts::psk
