#pragma once

#include "decoders/input/front_end.h"

namespace gr::nbmlgd {

/// Whether a frame that has failed its first reading is simply too weak, so that no other would
/// help. `at_rest` says that sum-product had come to rest on it.
bool is_plainly_weak(const FrontEnd& input, size_t frame, bool at_rest);

} // namespace gr::nbmlgd
