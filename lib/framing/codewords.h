// A payload and its CRC, spread evenly over shortened codewords. Packets and bursts share this.
#pragma once

#include <gnuradio/nbmlgd/packet.h>

namespace gr::nbmlgd::framing {

/// CRC-32 (IEEE 802.3) of the byte 0x01, which is the formats' version, and then these bytes.
uint32_t checksum(const uint8_t* bytes, size_t count);

/// The bits of a payload and its CRC.
constexpr size_t data_bits(size_t payload_bytes) { return 8 * payload_bytes + 32; }

/// A payload's data, spread over as few codewords as hold them, at `most_bits` each.
struct Shares {
    Shares(size_t payload_bytes, size_t most_bits)
        : codewords((data_bits(payload_bytes) + most_bits - 1) / most_bits),
          bits(data_bits(payload_bytes) / codewords), longer(data_bits(payload_bytes) % codewords)
    {
    }

    size_t codewords, bits;
    size_t longer; ///< the first so many carry one bit more
};

/// How a payload lies in codewords.
class Codewords
{
public:
    /// Gives the form of a codeword that carries this many bits.
    using Fit = std::function<RateMatching(size_t share)>;

    /// Spreads the data as Shares does.
    Codewords(size_t payload_bytes, size_t most_bits, const Fit& fit);

    size_t sent_bits() const;
    /// sent_bits() bits, one per byte.
    std::vector<uint8_t> encode(Encoder& encoder, const uint8_t* payload) const;
    /// Takes sent_bits() soft bits. The other arguments are those of decode_packet().
    Packet decode(const Decoder& decoder, const float* soft, Sign sign, const Poll& poll,
                  FailureWatch* watch = nullptr) const;

    /// The symbols on the air, one per byte.
    std::vector<uint8_t> encode_symbols(Encoder& encoder, const uint8_t* payload) const;
    /// Takes q log-likelihoods for each of those.
    Packet decode_symbols(const Decoder& decoder, const float* likelihoods, const Poll& poll) const;

    /// Codewords that are shortened alike.
    struct Run {
        size_t codewords;
        RateMatching matching;
    };
    const std::vector<Run>& runs() const { return d_runs; }

private:
    Packet decode(const Decoder& decoder, const float* soft, Format format, Sign sign,
                  const Poll& poll, FailureWatch* watch) const;

    size_t d_bytes;
    std::vector<Run> d_runs;
};

} // namespace gr::nbmlgd::framing
