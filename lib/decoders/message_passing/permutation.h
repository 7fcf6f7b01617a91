#pragma once

#include <gnuradio/nbmlgd/field.h>

namespace gr::nbmlgd::decoders::message_passing {

/// How to move the value at place a to place h * a, when q values fill several vectors.
///
/// Multiplying by h is linear in the bits of a place, so three steps do it. Each vector has its
/// lanes renumbered by an XOR; then each lane, by itself, has its vectors renumbered by an XOR;
/// then the lanes of each vector are put in order. Run backwards, the steps divide by h.
struct Permutation {
    Permutation(const Field& field, uint8_t h, size_t lanes);

    /// Step 1: vector v is vector source[v] of the input, with lane l taken from l ^ skew[v].
    std::vector<uint32_t> source, skew;
    /// Step 2: lane l of vector v is taken from vector v ^ shift[l].
    std::vector<uint32_t> shift;
    /// Step 3: lane l of vector v is taken from lane gather[l] ^ gather_offset[v], which goes to
    /// lane scatter[l] ^ scatter_offset[v].
    std::vector<uint32_t> gather, gather_offset, scatter, scatter_offset;
};

} // namespace gr::nbmlgd::decoders::message_passing
