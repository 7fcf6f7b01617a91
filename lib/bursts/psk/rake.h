#pragma once

#include "bursts/psk/baseband.h"

namespace gr::nbmlgd::bursts::psk {

/// A burst's head, with its echoes added up in phase and its frequency taken off.
struct RakeOutput {
    Symbols symbols;
    double frequency;
    double power; ///< of its strongest path
};

/// Gives `count` symbols from `time` on, of which only the preamble is known. `frequency` is about
/// right for that. If it seems to drift, the first result follows that and the second does not.
std::vector<RakeOutput> rake(const Baseband& baseband, double time, double frequency, int repeats,
                             size_t count);

} // namespace gr::nbmlgd::bursts::psk
