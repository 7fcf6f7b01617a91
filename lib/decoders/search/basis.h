#pragma once

#include <gnuradio/nbmlgd/code.h>
#include "core/aligned.h"

namespace gr::nbmlgd::decoders::search {

/// A basis of a code's binary image: one mother word for each bit of the message. Bit t of symbol
/// j, from the most significant on, is bit j * bits + t.
class Basis
{
public:
    Basis(const Code& mother, const RateMatching& matching);

    /// Whether it spans the words that this matching admits.
    bool serves(const RateMatching& matching) const;

    size_t size() const { return d_pivots.size(); }
    /// A row is n symbols, and zeros up to this many bytes. After the last comes one of zeros.
    size_t stride() const { return d_stride; }
    const uint8_t* row(size_t i) const { return &d_rows[i * d_stride]; }

    /// Where a bit stands in a word.
    struct Place {
        uint32_t symbol;
        uint8_t mask;
        bool is_set_in(const uint8_t* word) const { return word[symbol] & mask; }
    };
    Place place(uint32_t bit) const { return d_places[bit]; }
    /// The bits that are not zero in every codeword.
    const std::vector<uint32_t>& live_bits() const { return d_live_bits; }

    /// Makes the first independent bits of `order`, which lists the live bits, the pivots. Each is
    /// then set in one row alone. `rows` gets those rows, and `others` the rest of the bits, both
    /// in that order.
    void reduce(const std::vector<uint32_t>& order, std::vector<uint32_t>& rows,
                std::vector<uint32_t>& others);
    uint32_t pivot(size_t row) const { return d_pivots[row]; }

private:
    static constexpr uint32_t none = UINT32_MAX;

    size_t d_stride;
    std::vector<uint32_t> d_message, d_live_bits;
    std::vector<int> d_free_bits; // of each message symbol
    std::vector<Place> d_places;
    AlignedVector<uint8_t> d_rows;
    std::vector<uint32_t> d_pivots, d_row_of; // each row's bit, and each bit's row or `none`
    std::vector<uint32_t> d_ranks, d_holders;
};

} // namespace gr::nbmlgd::decoders::search
