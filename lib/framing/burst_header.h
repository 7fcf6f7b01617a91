// A burst's header as the message of its code: 4 bits of mode, 11 of length and 15 of CRC.
#pragma once

#include <gnuradio/nbmlgd/burst_format.h>
#include "framing/codewords.h"
#include <array>

namespace gr::nbmlgd::framing {

constexpr int header_width = 6;
using HeaderMessage = std::array<uint8_t, 5>;

constexpr int header_length_bits = 11, header_crc_bits = 15;

inline HeaderMessage header_message(BurstHeader header)
{
    const uint16_t fields = header.mode << header_length_bits | header.payload_bytes;
    const uint8_t bytes[] = {uint8_t(fields >> 8), uint8_t(fields)};
    uint32_t word =
        uint32_t(fields) << header_crc_bits | checksum(bytes, 2) % (1 << header_crc_bits);
    HeaderMessage message;
    for (size_t i = message.size(); i-- > 0; word >>= header_width)
        message[i] = word % (1 << header_width);
    return message;
}

/// What is sent of its codeword with these `repeats`, one bit per byte.
inline std::vector<uint8_t> header_bits(const BurstFormat& format, BurstHeader header, int repeats)
{
    const RateMatching& matching = format.header_matching(repeats);
    std::vector<uint8_t> word(matching.sent().size()), bits(matching.sent_bits());
    Encoder(format.header_code()).encode(matching, header_message(header).data(), 1, word.data());
    matching.unpack(word.data(), bits.data());
    return bits;
}

/// Gives nothing unless the CRC holds and the fields name a burst that can be sent.
inline std::optional<BurstHeader> read_header_message(const HeaderMessage& message)
{
    uint32_t word = 0;
    for (uint8_t symbol : message)
        word = word << header_width | symbol;
    const uint32_t fields = word >> header_crc_bits;
    const BurstHeader header{fields >> header_length_bits, fields % (1 << header_length_bits)};
    const bool valid = message == header_message(header) && header.mode < burst_modes().size() &&
                       header.payload_bytes &&
                       header.payload_bytes <= BurstFormat::max_payload_bytes;
    return valid ? std::optional(header) : std::nullopt;
}

} // namespace gr::nbmlgd::framing
