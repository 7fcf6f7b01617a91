// A packet's CRC chooses among the likeliest words of its codewords.
#pragma once

#include <gnuradio/nbmlgd/decoder.h>

namespace gr::nbmlgd::framing {

/// One codeword of a packet.
struct Received {
    Frames frame;     ///< its samples, and how they were sent
    size_t first_bit; ///< of its share of the data
    std::vector<uint8_t> word, message;
};

/// A payload and its CRC, as the codewords have delivered them.
class Data
{
public:
    Data(size_t payload_bytes, int symbol_bits);

    /// Takes this message for a codeword's share.
    void place(const Received& codeword, const uint8_t* message);
    bool holds() const;
    std::vector<uint8_t> payload() const { return {d_bytes.begin(), d_bytes.end() - crc_bytes}; }

private:
    static constexpr size_t crc_bytes = 4;

    int d_width;
    std::vector<uint8_t> d_bytes, d_bits;
};

/// Tries other words for the doubtful codewords, the likeliest first. If the CRC then holds, it
/// changes all three to them and returns true. The decoder must be one that searches().
bool choose_by_crc(const Decoder& decoder, std::vector<Received>& codewords,
                   std::vector<FrameStatus>& status, Data& data, const Poll& poll);

} // namespace gr::nbmlgd::framing
