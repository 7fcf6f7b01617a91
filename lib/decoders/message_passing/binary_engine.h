#pragma once

#include <gnuradio/nbmlgd/code.h>
#include "decoders/engine.h"

namespace gr::nbmlgd::decoders::message_passing {

/// Layered min-sum on a binary code, in bytes. If `corrected`, replies are brought near
/// sum-product's.
std::unique_ptr<Engine> make_binary_min_sum_engine(const Code& code, bool corrected);

} // namespace gr::nbmlgd::decoders::message_passing
