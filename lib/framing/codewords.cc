#include "framing/codewords.h"
#include "framing/crc_choice.h"
#include <algorithm>
#include <array>

namespace gr::nbmlgd::framing {
namespace {

/// The data bits, one per byte.
std::vector<uint8_t> with_checksum(const uint8_t* payload, size_t bytes)
{
    std::vector<uint8_t> data(data_bits(bytes));
    unpack_symbols(payload, bytes, 8, data.data());
    const uint32_t crc = checksum(payload, bytes);
    for (int t = 0; t < 32; t++)
        data[8 * bytes + t] = crc >> (31 - t) & 1;
    return data;
}

/// The symbols in which some sample's sign differs from the word.
size_t corrected_symbols(const Received& received, bool inverted)
{
    const RateMatching& matching = *received.frame.matching;
    const float* soft = static_cast<const float*>(received.frame.data);
    std::vector<uint8_t> bits(matching.sent_bits());
    matching.unpack(received.word.data(), bits.data());
    size_t count = 0, at = 0;
    for (const RateMatching::Symbol symbol : matching.sent()) {
        bool differs = false;
        for (int t = 0; t < matching.bits_of(symbol); t++, at++)
            differs |= bits[at] != (inverted ? soft[at] < 0 : soft[at] > 0);
        count += differs;
    }
    return count;
}

} // namespace

uint32_t checksum(const uint8_t* bytes, size_t count)
{
    constexpr uint8_t version = 1;
    static constexpr auto table = [] {
        std::array<uint32_t, 256> remainders{};
        for (uint32_t byte = 0; byte < 256; byte++) {
            uint32_t crc = byte;
            for (int bit = 0; bit < 8; bit++)
                crc = crc >> 1 ^ (crc & 1 ? 0xEDB88320 : 0);
            remainders[byte] = crc;
        }
        return remainders;
    }();
    uint32_t crc = 0xFFFFFFFF;
    for (size_t i = 0; i <= count; i++)
        crc = crc >> 8 ^ table[uint8_t(crc ^ (i ? bytes[i - 1] : version))];
    return ~crc;
}

Codewords::Codewords(size_t payload_bytes, size_t most_bits, const Fit& fit)
    : d_bytes(payload_bytes)
{
    const auto [codewords, share, longer] = Shares(payload_bytes, most_bits);
    if (longer)
        d_runs.push_back({longer, fit(share + 1)});
    d_runs.push_back({codewords - longer, fit(share)});
}

size_t Codewords::sent_bits() const
{
    size_t bits = 0;
    for (const Run& run : d_runs)
        bits += run.codewords * run.matching.sent_bits();
    return bits;
}

std::vector<uint8_t> Codewords::encode_symbols(Encoder& encoder, const uint8_t* payload) const
{
    const int width = encoder.code().field().bits();
    const std::vector<uint8_t> data = with_checksum(payload, d_bytes);
    std::vector<uint8_t> symbols;
    const uint8_t* next = data.data();
    for (const auto& [codewords, matching] : d_runs) {
        const size_t k = matching.message().size(), n = matching.sent().size();
        std::vector<uint8_t> bits(k * width), messages(codewords * k), words(codewords * n);
        for (size_t word = 0; word < codewords; word++, next += matching.message_bits()) {
            std::copy_n(next, matching.message_bits(), bits.begin());
            pack_symbols(bits.data(), k, width, &messages[word * k]);
        }
        encoder.encode(matching, messages.data(), codewords, words.data());
        symbols.insert(symbols.end(), words.begin(), words.end());
    }
    return symbols;
}

std::vector<uint8_t> Codewords::encode(Encoder& encoder, const uint8_t* payload) const
{
    const std::vector<uint8_t> symbols = encode_symbols(encoder, payload);
    std::vector<uint8_t> bits(sent_bits());
    size_t read = 0, written = 0;
    for (const auto& [codewords, matching] : d_runs)
        for (size_t word = 0; word < codewords; word++) {
            matching.unpack(&symbols[read], &bits[written]);
            read += matching.sent().size();
            written += matching.sent_bits();
        }
    return bits;
}

Packet Codewords::decode(const Decoder& decoder, const float* soft, Sign sign, const Poll& poll,
                         FailureWatch* watch) const
{
    return decode(decoder, soft, Format::float32, sign, poll, watch);
}

Packet Codewords::decode_symbols(const Decoder& decoder, const float* likelihoods,
                                 const Poll& poll) const
{
    return decode(decoder, likelihoods, Format::likelihoods, Sign::plain, poll, nullptr);
}

Packet Codewords::decode(const Decoder& decoder, const float* soft, Format format, Sign sign,
                         const Poll& poll, FailureWatch* watch) const
{
    const Code& code = *decoder.code();
    Packet packet;
    std::vector<Received> received;
    const bool has_bits = format != Format::likelihoods;
    size_t data_bits = 0;
    for (const auto& [codewords, matching] : d_runs) {
        const size_t k = matching.message().size(), n = matching.sent().size();
        std::vector<uint8_t> words(codewords * n), messages(codewords * k);
        packet.codewords.resize(packet.codewords.size() + codewords);
        FrameStatus* status = &packet.codewords[packet.codewords.size() - codewords];
        const Frames frames = Frames::of(soft, format, codewords).with_sign(sign).sent_as(matching);
        decoder.decode(frames, Results::into(words.data(), status).with_messages(messages.data()),
                       1, poll);
        if (received.empty() && has_bits)
            packet.snr_db = estimate_snr_db(code, frames);
        if (watch && !packet.hint)
            packet.hint = watch->observe(decoder, frames, status, poll);

        const size_t items = has_bits ? matching.sent_bits() : n * code.field().q();
        for (size_t word = 0; word < codewords; word++, soft += items) {
            received.push_back({Frames::of(soft, format, 1).with_sign(sign).sent_as(matching),
                                data_bits,
                                {&words[word * n], words.data() + (word + 1) * n},
                                {&messages[word * k], messages.data() + (word + 1) * k}});
            data_bits += matching.message_bits();
        }
    }
    Data data(d_bytes, code.field().bits());
    for (const Received& each : received)
        data.place(each, each.message.data());
    packet.ok = data.holds() || (decoder.searches() &&
                                 choose_by_crc(decoder, received, packet.codewords, data, poll));
    packet.payload = data.payload();
    packet.rate = double(data_bits) / sent_bits();
    for (size_t i = 0; has_bits && i < received.size(); i++)
        packet.corrected_symbols += corrected_symbols(received[i], packet.codewords[i].inverted);

    const auto those_with = [&](bool FrameStatus::*flag) {
        return size_t(
            std::count_if(packet.codewords.begin(), packet.codewords.end(), std::mem_fn(flag)));
    };
    packet.inverted = 2 * those_with(&FrameStatus::inverted) > packet.codewords.size();
    // A bad CRC shows that some codeword is wrong, even if none has shown it by itself.
    if (!packet.ok && those_with(&FrameStatus::ok) == packet.codewords.size())
        packet.codewords.back().ok = false;
    return packet;
}

} // namespace gr::nbmlgd::framing
