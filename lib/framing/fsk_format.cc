#include "framing/fsk_format.h"
#include "framing/burst_header.h"
#include "framing/code_tables.h"
#include "framing/sequences.h"
#include <numeric>

namespace gr::nbmlgd::framing {
namespace {

constexpr uint16_t tables_of_16[] = {
#include "framing/fsk16_codes.inc"
};
constexpr uint16_t tables_of_64[] = {
#include "framing/fsk64_codes.inc"
};

/// A chain of CRCs is a linear code that behaves like a random one, and a receiver tries them all.
void append_header(size_t rate, size_t payload_bytes, int tones, size_t count, Tones& out)
{
    uint32_t word = rate << header_length_bits | payload_bytes;
    for (size_t i = 0; i < count; i++) {
        const uint8_t bytes[] = {uint8_t(word >> 24), uint8_t(word >> 16), uint8_t(word >> 8),
                                 uint8_t(word)};
        word = checksum(bytes, 4);
        out.push_back(word % tones);
    }
}

/// Steps of 0.382 of the whole put neighbours far apart, and no two of the first few near each
/// other.
std::vector<uint32_t> interleaver(size_t count)
{
    size_t step = count * 382 / 1000;
    while (std::gcd(step, count) != 1)
        step++;
    std::vector<uint32_t> places(count);
    for (size_t i = 0; i < count; i++)
        places[i] = i * step % count;
    return places;
}

} // namespace

const FskFormat& FskFormat::of(int tones)
{
    // Each sync meets itself and its mirror image in at most 3 tones, at any shift in time and
    // frequency.
    if (tones == 16) {
        static const FskFormat format(16, {6, 11, 9, 12, 2, 9, 0, 8,  5,  1, 15, 10, 4, 14, 15, 13,
                                           3, 12, 4, 3,  7, 5, 7, 14, 11, 0, 1,  2,  8, 10, 13, 6},
                                      tables_of_16);
        return format;
    }
    static const FskFormat format(
        64, {50, 37, 43, 1, 11, 28, 7, 16, 44, 21, 62, 54, 56, 25, 32, 14}, tables_of_64);
    return format;
}

FskFormat::FskFormat(int count, Tones sync_tones, const uint16_t* tables)
    : tones(count), sync(std::move(sync_tones))
{
    TableReader reader(tables);
    for (size_t rate = 0; rate < rates.size(); rate++) {
        d_codes.push_back(reader.list());
        for (size_t bytes = 1; bytes <= BurstFormat::max_payload_bytes; bytes++) {
            d_headers.push_back({first_mode(tones) + rate, bytes});
            append_header(rate, bytes, tones, sync.size(), d_header_tones);
        }
    }
}

Tones FskFormat::head(BurstHeader header) const
{
    Tones own, all;
    append_header(header.mode - first_mode(tones), header.payload_bytes, tones, sync.size(), own);
    for (size_t i = 0; i < sync.size(); i++)
        all.insert(all.end(), {sync[i], own[i]});
    return all;
}

const std::vector<Code::sptr>& FskFormat::payload_codes(size_t mode) const
{
    return d_codes.at(mode - first_mode(tones));
}

FskLayout::FskLayout(const FskFormat& format, BurstHeader header)
    : d_tones(format.tones),
      d_code(choose_code(format.payload_codes(header.mode), header.payload_bytes)),
      d_codewords(burst_codewords(*d_code, header.payload_bytes)), d_bytes(header.payload_bytes),
      d_per_symbol(d_code->field().q() == format.tones ? 1 : 2), d_head(format.head(header))
{
    size_t symbols = 0;
    for (const Codewords::Run& run : d_codewords.runs())
        symbols += run.codewords * run.matching.sent().size();
    d_places = interleaver(symbols);
    const int width = d_code->field().bits() / d_per_symbol;
    d_whitening.resize(symbols * d_per_symbol);
    for (size_t bit = 0; bit < d_whitening.size() * width; bit++)
        d_whitening[bit / width] = 2 * d_whitening[bit / width] + (whitening(bit / 2, bit % 2) < 0);
}

Tones FskLayout::tones(const uint8_t* payload) const
{
    Encoder encoder(d_code);
    const std::vector<uint8_t> symbols = d_codewords.encode_symbols(encoder, payload);
    Tones all = d_head;
    all.insert(all.end(), d_whitening.begin(), d_whitening.end());
    for (size_t i = 0; i < symbols.size(); i++) {
        uint8_t* own = &all[d_head.size() + d_places[i] * d_per_symbol];
        own[d_per_symbol - 1] ^= symbols[i] % d_tones;
        own[0] ^= symbols[i] / d_tones;
    }
    return all;
}

std::vector<float> FskLayout::gather(const float* likelihoods) const
{
    const size_t q = d_code->field().q(), tones = d_tones;
    std::vector<float> all(d_places.size() * q);
    for (size_t i = 0; i < d_places.size(); i++) {
        const size_t first = d_places[i] * d_per_symbol, last = first + d_per_symbol - 1;
        for (size_t value = 0; value < q; value++)
            all[i * q + value] =
                likelihoods[last * tones + (value % tones ^ d_whitening[last])] +
                (first == last ? 0
                               : likelihoods[first * tones + (value / tones ^ d_whitening[first])]);
    }
    return all;
}

Packet FskLayout::decode(const Decoder& decoder, const float* likelihoods, const Poll& poll) const
{
    return d_codewords.decode_symbols(decoder, gather(likelihoods).data(), poll);
}

Packet FskLayout::best_guess(const float* likelihoods) const
{
    const std::vector<float> all = gather(likelihoods);
    const size_t q = d_code->field().q();
    std::vector<uint8_t> bits;
    auto row = all.begin();
    for (const auto& [count, matching] : d_codewords.runs())
        for (size_t word = 0; word < count; word++) {
            std::vector<uint8_t> symbols;
            for (; symbols.size() < matching.sent().size(); row += q)
                symbols.push_back(std::max_element(row, row + q) - row);
            bits.resize(bits.size() + matching.sent_bits());
            matching.unpack(symbols.data(), &bits[bits.size() - matching.sent_bits()]);
        }
    return read_undecoded(d_codewords, bits, d_bytes);
}

} // namespace gr::nbmlgd::framing
