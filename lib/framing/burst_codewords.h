// How the payload of a burst lies in codewords, for every waveform.
#pragma once

#include "framing/codewords.h"

namespace gr::nbmlgd::framing {

/// The shortest of a mode's codes that holds the payload, or else the longest. Throws
/// std::invalid_argument for an empty or oversized payload.
Code::sptr choose_code(const std::vector<Code::sptr>& codes, size_t payload_bytes);

Codewords burst_codewords(const Code& code, size_t payload_bytes);

/// The payload that stands in the codewords' bits, which are one per byte.
Packet read_undecoded(const Codewords& codewords, const std::vector<uint8_t>& bits,
                      size_t payload_bytes);

} // namespace gr::nbmlgd::framing
