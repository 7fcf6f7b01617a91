#pragma once

#include "decoders/method.h"

namespace gr::nbmlgd::decoders::search {

/// The passes of `auto`, and then a search by ordered statistics.
Method bp_osd_method(const Code& code, const Parameters& parameters);

/// The searches for each frame, unless the parameter `depth` says otherwise.
int default_depth(const Code& code);

} // namespace gr::nbmlgd::decoders::search
