// An offset, or a file of the wrong type, favours the words whose bits are mostly equal,
// whatever was sent. Such a word needs more than information.
#pragma once

#include "decoders/input/front_end.h"

namespace gr::nbmlgd::decoders::input {

/// Whether a word of `count` bits has more of one value than random data would.
bool is_unbalanced(size_t ones, size_t count);

/// Whether the samples support such a word in a way that an offset alone would not.
bool shows_unbalanced_word(const FrontEnd& input, size_t frame, const uint8_t* bits, size_t ones);

} // namespace gr::nbmlgd::decoders::input
