#pragma once

#include "decoders/algorithms.h"

namespace gr::nbmlgd::decoders {

/// Checks the given parameters against those that the algorithm has, and adds the defaults.
Parameters resolve_parameters(const Algorithm& algorithm, const Code& code,
                              const Parameters& given);

} // namespace gr::nbmlgd::decoders
