#pragma once

#include <gnuradio/nbmlgd/decoder.h>
#include <gnuradio/nbmlgd/diagnosis.h>
#include <gnuradio/nbmlgd/encoder.h>

namespace gr::nbmlgd {

/// Packet framing, version 1: the payload and a CRC-32, spread evenly over as few shortened
/// codewords as hold them. docs/radios.md gives the bits.
constexpr size_t max_payload_bytes = 65535;

/// The code bits in the packet for a payload of this size.
NBMLGD_API size_t packet_bits(const Code& code, size_t payload_bytes);

class NBMLGD_API PacketEncoder
{
public:
    explicit PacketEncoder(Code::sptr code) : d_encoder(std::move(code)) {}

    /// Code bits, one per byte. Throws std::invalid_argument for an empty or oversized payload.
    std::vector<uint8_t> encode(const uint8_t* payload, size_t bytes);

private:
    Encoder d_encoder;
};

struct Packet {
    std::vector<uint8_t> payload; ///< the best guess, if not `ok`
    bool ok = false;              ///< the CRC passes
    std::vector<FrameStatus> codewords;
    size_t corrected_symbols = 0;
    double snr_db = 0;
    std::optional<std::string> hint;
};

class NBMLGD_API PacketDecoder
{
public:
    explicit PacketDecoder(const Decoder& from, bool invert = false)
        : decoder(from), d_invert(invert)
    {
    }

    Decoder decoder;

    /// Throws std::invalid_argument if no payload gives `count` bits, exactly or filled up to a
    /// whole byte.
    Packet decode(const float* soft, size_t count);

private:
    bool d_invert;
    FailureWatch d_watch;
};

} // namespace gr::nbmlgd
