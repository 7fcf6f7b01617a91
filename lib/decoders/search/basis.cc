#include "decoders/search/basis.h"
#include <gnuradio/nbmlgd/encoder.h>
#include "decoders/search/word_kernels.h"
#include <utility>

namespace gr::nbmlgd::decoders::search {

Basis::Basis(const Code& mother, const RateMatching& matching)
    : d_stride(round_up(mother.n(), vector_bytes)), d_message(matching.message()),
      d_rows((matching.message_bits() + 1) * d_stride), d_row_of(mother.code_bits(), none),
      d_ranks(mother.code_bits()), d_holders(matching.message_bits() + 1)
{
    const int bits = mother.field().bits();
    const size_t n = mother.n();
    for (uint32_t bit = 0; bit < mother.code_bits(); bit++)
        d_places.push_back({bit / bits, uint8_t(1 << (bits - 1 - bit % bits))});

    // The encoder wants a message of all the mother's symbols.
    std::vector<uint8_t> messages(matching.message_bits() * mother.k()), unit(n);
    for (const uint32_t j : d_message) {
        d_free_bits.push_back(matching.free_bits(j));
        for (uint32_t bit = j * bits; bit < j * bits + matching.free_bits(j); bit++) {
            unit[j] = place(bit).mask;
            mother.extract_message(unit.data(), &messages[size() * mother.k()]);
            d_row_of[bit] = size();
            d_pivots.push_back(bit);
        }
        unit[j] = 0;
    }
    std::vector<uint8_t> words(size() * n), any(n);
    Encoder(Code::sptr(Code::sptr(), &mother)).encode(messages.data(), size(), words.data());
    for (size_t i = 0; i < size(); i++)
        for (size_t j = 0; j < n; j++)
            any[j] |= d_rows[i * d_stride + j] = words[i * n + j];
    for (uint32_t bit = 0; bit < mother.code_bits(); bit++)
        if (place(bit).is_set_in(any.data()))
            d_live_bits.push_back(bit);
}

bool Basis::serves(const RateMatching& matching) const
{
    return d_message == matching.message() &&
           std::equal(d_message.begin(), d_message.end(), d_free_bits.begin(),
                      [&](uint32_t j, int bits) { return matching.free_bits(j) == bits; });
}

// The result depends on the order alone. But most pivots of the last order are pivots of this one
// too, so only those that change cost any work.
void Basis::reduce(const std::vector<uint32_t>& order, std::vector<uint32_t>& rows,
                   std::vector<uint32_t>& others)
{
    for (uint32_t rank = 0; rank < order.size(); rank++)
        d_ranks[order[rank]] = rank;
    rows.clear();
    others.clear();
    for (uint32_t rank = 0; rank < order.size(); rank++) {
        const uint32_t bit = order[rank];
        if (d_row_of[bit] == none && rows.size() < size()) {
            const Place at = place(bit);
            const uint8_t* column = d_rows.data() + at.symbol;
            uint32_t* holders = d_holders.data();
            size_t count = 0;
            for (uint32_t i = 0, end = size(); i < end; i++, column += d_stride) {
                holders[count] = i;
                count += (*column & at.mask) != 0;
            }
            // It takes the place of the last pivot that it can.
            uint64_t last = 0;
            for (size_t h = 0; h < count; h++)
                last = std::max(last, uint64_t(d_ranks[d_pivots[holders[h]]]) << 32 | h);
            if (last >> 32 > rank) {
                const uint32_t i = std::exchange(holders[uint32_t(last)], holders[count - 1]);
                add_row_to_others(d_rows.data(), d_stride, i, holders, count - 1);
                d_row_of[std::exchange(d_pivots[i], bit)] = none;
                d_row_of[bit] = i;
            }
        }
        if (d_row_of[bit] == none)
            others.push_back(bit);
        else
            rows.push_back(d_row_of[bit]);
    }
}

} // namespace gr::nbmlgd::decoders::search
