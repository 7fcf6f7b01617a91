#pragma once

#include <gnuradio/nbmlgd/code.h>

namespace gr::nbmlgd::decoders::message_passing {

using Layer = std::vector<uint32_t>;

/// Deals the checks that have edges into layers of at most `size`, in which no two share a symbol.
/// Lighter checks go first, which lets the processor predict the loops over their edges.
std::vector<Layer> deal_into_layers(const Code& code, size_t size);

} // namespace gr::nbmlgd::decoders::message_passing
