#include <gnuradio/nbmlgd/burst_layout.h>
#include "framing/burst_codewords.h"
#include "framing/burst_header.h"
#include "framing/sequences.h"

namespace gr::nbmlgd {

using namespace framing;

BurstLayout::BurstLayout(const BurstFormat& format, BurstHeader header)
    : d_header(header),
      d_code(choose_code(format.payload_codes(header.mode), header.payload_bytes)),
      d_codewords(std::make_shared<Codewords>(burst_codewords(*d_code, header.payload_bytes)))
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
