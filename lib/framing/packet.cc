#include <gnuradio/nbmlgd/packet.h>
#include "core/require.h"
#include "framing/codewords.h"
#include <algorithm>

namespace gr::nbmlgd {

using namespace framing;

namespace {

/// How packets lie in a code's words.
class Layout
{
public:
    // Data in a punctured symbol would not lengthen the packet, and the length tells the payload's.
    explicit Layout(const Code& code)
        : d_full(code.matching().without_punctured_message()), d_width(code.field().bits())
    {
        require(d_full.message_bits(),
                "this code cannot carry packets: it sends no message symbol");
    }

    Codewords codewords(size_t payload_bytes) const
    {
        require_range("the bytes in a payload", payload_bytes, 1, max_payload_bytes);
        return {payload_bytes, d_full.message_bits(),
                [&](size_t share) { return d_full.shortened_to(share); }};
    }

    size_t packet_bits(size_t payload_bytes) const { return codewords(payload_bytes).sent_bits(); }

    /// The sizes of payload that give `count` bits, exactly or filled up to a whole byte, from the
    /// largest down. There can be several only if some message symbol is sent multiplied alone:
    /// all its bits go out, however few of them carry data.
    std::vector<size_t> payload_sizes(size_t count) const
    {
        const std::vector<size_t> bits_for = codeword_bits();
        std::vector<size_t> sizes;
        size_t nearest = 1;
        for (size_t bytes = std::min(max_payload_bytes, count / 8); bytes > 0; bytes--) {
            const Shares shares(bytes, d_full.message_bits());
            const size_t exact = (shares.codewords - shares.longer) * bits_for[shares.bits] +
                                 (shares.longer ? shares.longer * bits_for[shares.bits + 1] : 0);
            if (count == exact || count == (exact + 7) / 8 * 8)
                sizes.push_back(bytes);
            if (exact <= count)
                nearest = std::max(nearest, bytes);
        }
        if (sizes.empty())
            refuse("no payload gives a packet of ", count, " bits; one of ", nearest,
                   " bytes gives ", packet_bits(nearest));
        return sizes;
    }

private:
    /// The bits that a codeword sends, by those that it carries.
    std::vector<size_t> codeword_bits() const
    {
        std::vector<size_t> plain(d_full.mother_symbols()), multiplied(plain.size());
        for (const RateMatching::Symbol symbol : d_full.sent())
            (symbol.factor == 1 ? plain : multiplied)[symbol.position]++;
        std::vector<size_t> bits{0};
        for (const uint32_t j : d_full.message())
            for (int t = 0; t < d_full.free_bits(j); t++)
                bits.push_back(bits.back() + plain[j] + (t ? 0 : multiplied[j] * d_width));
        const size_t parity = d_full.sent_bits() - bits.back();
        for (size_t& each : bits)
            each += parity;
        return bits;
    }

    RateMatching d_full;
    int d_width;
};

} // namespace

size_t packet_bits(const Code& code, size_t payload_bytes)
{
    return Layout(code).packet_bits(payload_bytes);
}

std::vector<uint8_t> PacketEncoder::encode(const uint8_t* payload, size_t bytes)
{
    return Layout(d_encoder.code()).codewords(bytes).encode(d_encoder, payload);
}

Packet decode_packet(const Decoder& decoder, const float* soft, size_t count, bool invert,
                     bool auto_invert, FailureWatch* watch, const Poll& poll)
{
    return decode_packet(decoder, soft, count, sign_of(invert, auto_invert), watch, poll);
}

Packet decode_packet(const Decoder& decoder, const float* soft, size_t count, Sign sign,
                     FailureWatch* watch, const Poll& poll)
{
    const Layout layout(*decoder.code());
    std::optional<Packet> first;
    for (const size_t bytes : layout.payload_sizes(count)) {
        Packet packet =
            layout.codewords(bytes).decode(decoder, soft, sign, poll, first ? nullptr : watch);
        if (packet.ok)
            return packet;
        if (!first)
            first = std::move(packet);
    }
    return *first;
}

Packet PacketDecoder::decode(const float* soft, size_t count)
{
    return decode_packet(decoder, soft, count, d_sign, &d_watch);
}

} // namespace gr::nbmlgd
