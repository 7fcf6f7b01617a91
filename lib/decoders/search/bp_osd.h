#pragma once

#include "decoders/engine.h"

namespace gr::nbmlgd {

/// The passes of `auto`, and then a search by ordered statistics.
Method bp_osd_method(const Code& code, const Parameters& parameters);

/// The searches for each frame, unless the parameter `depth` says otherwise.
constexpr int default_depth = 24;

} // namespace gr::nbmlgd
