// What a frame's magnitudes say about its chances.
#pragma once

#include "decoders/input/front_end.h"

namespace gr::nbmlgd::decoders::input {

/// The moment_ratio() below which majority logic mostly decodes a frame, even with two checks on a
/// symbol.
double strong_ratio(const FrontEnd& input);
/// Whether the moment_ratio() of a frame's first samples is below `ratio`.
bool is_strong(const FrontEnd& input, size_t frame, double ratio);

/// Whether their ratio is nearer to strong_ratio() than to that on the code's waterfall.
bool is_promising(const FrontEnd& input, size_t frame);

/// Whether a frame that has failed its first reading is simply too weak, so that no other would
/// help. `has_stalled` says that sum-product terminated early on it.
bool is_plainly_weak(const FrontEnd& input, size_t frame, bool has_stalled);

/// Whether such a frame is also too weak for any decoder, by more than its estimate can be off.
bool is_beyond_capacity(const FrontEnd& input, size_t frame);

} // namespace gr::nbmlgd::decoders::input
