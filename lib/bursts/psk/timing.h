#pragma once

#include "bursts/psk/delay_profile.h"

namespace gr::nbmlgd::bursts::psk {

struct Timing {
    double delay, clock_error; ///< in symbols, and for each symbol
};

/// The clock under which the profiles at several times agree best, and the delay of their peak.
Timing find_timing(const std::vector<std::pair<double, Profile>>& profiles, double length);

} // namespace gr::nbmlgd::bursts::psk
