#include <gnuradio/nbmlgd/burst_layout.h>
#include "core/require.h"
#include "framing/burst_header.h"
#include "framing/sequences.h"

namespace gr::nbmlgd {
namespace {

/// Shortens a code to `share` bits, and punctures the end of its parity to keep its rate.
RateMatching fit(const Code& code, size_t share)
{
    constexpr size_t fewest_checks = 3; // with fewer, some symbols would be on none
    const size_t k = code.k(), parity = code.mother().n() - k;
    const size_t needed = (share * parity + code.message_bits() - 1) / code.message_bits();
    std::vector<RateMatching::Symbol> sent;
    for (const RateMatching::Symbol symbol : code.matching().sent())
        if (symbol.position < k + std::max(needed, fewest_checks))
            sent.push_back(symbol);
    return code.matching().sending(sent).shortened_to(share);
}

/// The shortest of the mode's codes that holds the payload, or else the longest.
Code::sptr choose_code(const BurstFormat& format, BurstHeader header)
{
    const std::vector<Code::sptr>& codes = format.payload_codes(header.mode);
    const size_t data = data_bits(require_range(
        "the bytes in a burst's payload", header.payload_bytes, 1, BurstFormat::max_payload_bytes));
    return *std::find_if(codes.begin(), codes.end() - 1,
                         [&](auto& each) { return each->message_bits() >= data; });
}

} // namespace

BurstLayout::BurstLayout(const BurstFormat& format, BurstHeader header)
    : d_header(header), d_code(choose_code(format, header)),
      d_codewords(std::make_shared<Codewords>(header.payload_bytes, d_code->message_bits(),
                                              [&](size_t share) { return fit(*d_code, share); }))
{
    const BurstMode& own = mode();
    for (float value : BurstFormat::preamble(own.repeats))
        d_known.push_back(own.head_amplitude * value);
    d_preamble_size = d_known.size();
    for (uint8_t bit : header_bits(format, header, own.repeats))
        d_known.push_back(flip(d_known.size(), 0) * (bit ? 1 : -1) * own.head_amplitude);

    const size_t bits = d_codewords->sent_bits(), bits_per_symbol = own.constellation().bits();
    for (int count = 1; d_places.size() * bits_per_symbol < bits; count++) {
        const bool is_pilot = count % own.pilot_spacing == 0;
        if (!is_pilot)
            d_places.push_back(d_known.size());
        d_known.push_back(is_pilot ? flip(d_known.size(), 0) : 0);
    }
}

float BurstLayout::flip(size_t place, int bit) const
{
    return whitening(place - d_preamble_size, bit);
}

Symbols BurstLayout::symbols(const uint8_t* payload) const
{
    const Constellation constellation = mode().constellation();
    Encoder encoder(d_code);
    std::vector<uint8_t> bits = d_codewords->encode(encoder, payload);
    bits.push_back(0); // fills the last symbol
    Symbols all = d_known;
    const uint8_t* next = bits.data();
    for (const uint32_t place : d_places) {
        all[place] = constellation.point(flip(place, 0) * (next[0] ? 1 : -1),
                                         flip(place, 1) * (next[1] ? 1 : -1));
        next += constellation.bits();
    }
    return all;
}

std::vector<float> BurstLayout::soft_bits(const Symbols& symbols) const
{
    const int bits_per_symbol = mode().constellation().bits();
    std::vector<float> soft;
    soft.reserve(d_places.size() * bits_per_symbol);
    for (const uint32_t place : d_places)
        for (int bit = 0; bit < bits_per_symbol; bit++)
            soft.push_back(flip(place, bit) * Constellation::soft_bit(symbols.at(place), bit));
    soft.resize(d_codewords->sent_bits());
    return soft;
}

} // namespace gr::nbmlgd
