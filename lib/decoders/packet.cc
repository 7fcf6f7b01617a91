#include <gnuradio/nbmlgd/packet.h>
#include "core/require.h"
#include <algorithm>
#include <array>
#include <cmath>

namespace gr::nbmlgd {
namespace {

constexpr uint8_t framing_version = 1;
constexpr size_t crc_bytes = 4;

/// CRC-32 (IEEE 802.3) of the version byte, which is not sent, and the payload.
std::array<uint8_t, crc_bytes> checksum(const uint8_t* payload, size_t bytes)
{
    uint32_t crc = 0xFFFFFFFF;
    for (size_t i = 0; i <= bytes; i++) {
        crc ^= i ? payload[i - 1] : framing_version;
        for (int bit = 0; bit < 8; bit++)
            crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
    }
    crc = ~crc;
    return {uint8_t(crc >> 24), uint8_t(crc >> 16), uint8_t(crc >> 8), uint8_t(crc)};
}

/// Where a packet's bits stand in its codewords.
class Layout
{
public:
    Layout(const Code& code, size_t payload_bytes)
        : data_bits(8 * (payload_bytes + crc_bytes)),
          codewords((data_bits + code.message_bits() - 1) / code.message_bits()), d_code(code)
    {
    }

    const size_t data_bits, codewords;

    size_t sent_bits() const
    {
        return data_bits + codewords * (d_code.code_bits() - d_code.message_bits());
    }

    /// Calls visit(position, is_data) for each bit that is sent, in order. Positions count
    /// through all the codewords. The message bits that are passed over are zero.
    template <class Visit>
    void for_each_sent_bit(Visit visit) const
    {
        const auto& info = d_code.info_positions();
        for (size_t word = 0, position = 0; word < codewords; word++) {
            size_t share = data_bits / codewords + (word < data_bits % codewords);
            for (size_t j = 0, next = 0; j < d_code.n(); j++) {
                const bool is_data = next < info.size() && info[next] == j;
                next += is_data;
                for (int t = 0; t < d_code.field().bits(); t++, position++)
                    if (!is_data || share) {
                        share -= is_data;
                        visit(position, is_data);
                    }
            }
        }
    }

private:
    const Code& d_code;
};

/// A byte more of payload is at least eight bits more of packet, so the length tells the payload.
size_t payload_bytes_for(const Code& code, size_t count)
{
    size_t low = 1, high = max_payload_bytes;
    while (low < high) {
        const size_t middle = (low + high + 1) / 2;
        if (packet_bits(code, middle) <= count)
            low = middle;
        else
            high = middle - 1;
    }
    const size_t exact = packet_bits(code, low);
    require(count == exact || count == (exact + 7) / 8 * 8, "no payload gives a packet of ", count,
            " bits; one of ", low, " bytes gives ", exact);
    return low;
}

} // namespace

size_t packet_bits(const Code& code, size_t payload_bytes)
{
    require_range("the bytes in a payload", payload_bytes, 1, max_payload_bytes);
    return Layout(code, payload_bytes).sent_bits();
}

std::vector<uint8_t> PacketEncoder::encode(const uint8_t* payload, size_t bytes)
{
    const Code& code = d_encoder.code();
    std::vector<uint8_t> packet;
    packet.reserve(packet_bits(code, bytes));
    const Layout layout(code, bytes);
    std::vector<uint8_t> data(layout.data_bits);
    unpack_symbols(payload, bytes, 8, data.data());
    unpack_symbols(checksum(payload, bytes).data(), crc_bytes, 8, &data[8 * bytes]);

    std::vector<uint8_t> messages(layout.codewords * code.message_bits());
    size_t next = 0, word = 0, place = 0;
    layout.for_each_sent_bit([&](size_t position, bool is_data) {
        if (position / code.code_bits() != word)
            place = ++word * code.message_bits();
        if (is_data)
            messages[place++] = data[next++];
    });
    std::vector<uint8_t> words(layout.codewords * code.code_bits());
    d_encoder.encode_bits(messages.data(), layout.codewords, words.data());
    layout.for_each_sent_bit([&](size_t position, bool) { packet.push_back(words[position]); });
    return packet;
}

Packet PacketDecoder::decode(const float* soft, size_t count)
{
    const Code& code = *decoder.code();
    const int width = code.field().bits();
    const size_t bytes = payload_bytes_for(code, count);
    const Layout layout(code, bytes);

    const float sign = d_invert ? -1 : 1;
    std::vector<float> samples(layout.codewords * code.code_bits(), -sign * HUGE_VALF);
    layout.for_each_sent_bit([&](size_t position, bool) { samples[position] = *soft++; });
    Packet packet;
    packet.codewords.resize(layout.codewords);
    std::vector<uint8_t> words(layout.codewords * code.n());
    const Frames frames{samples.data(), Format::float32, layout.codewords, d_invert};
    decoder.decode(frames, {words.data(), packet.codewords.data()});
    packet.snr_db = estimate_snr_db(code, frames);
    packet.hint = d_watch.observe(decoder, frames, packet.codewords.data());

    std::vector<uint8_t> bits(samples.size()), data;
    unpack_symbols(words.data(), words.size(), width, bits.data());
    size_t last_corrected = SIZE_MAX;
    layout.for_each_sent_bit([&](size_t position, bool is_data) {
        if (is_data)
            data.push_back(bits[position]);
        if (bits[position] != (sign * samples[position] > 0) &&
            position / width != last_corrected) {
            last_corrected = position / width;
            packet.corrected_symbols++;
        }
    });
    packet.payload.resize(bytes + crc_bytes);
    pack_symbols(data.data(), packet.payload.size(), 8, packet.payload.data());
    const auto expected = checksum(packet.payload.data(), bytes);
    packet.ok = std::equal(expected.begin(), expected.end(), &packet.payload[bytes]);
    packet.payload.resize(bytes);
    return packet;
}

} // namespace gr::nbmlgd
