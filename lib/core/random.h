#pragma once

#include <gnuradio/nbmlgd/channel.h>

namespace gr::nbmlgd::core {

/// Keeps apart the uses of one RandomStream.
enum class Purpose : uint32_t { noise, fading, messages };

/// out = in + sigma * (Gaussian numbers `first` to `first + count` of the stream).
void add_gaussian(RandomStream stream, Purpose purpose, uint64_t first, size_t count, float sigma,
                  const float* in, float* out);

} // namespace gr::nbmlgd::core
