// Building blocks for kernels that hold one frame in each byte lane.
// Highway includes this file once per instruction set, hence the toggling guard.
#if defined(NBMLGD_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NBMLGD_LANES_INL_H
#undef NBMLGD_LANES_INL_H
#else
#define NBMLGD_LANES_INL_H
#endif

#include "core/kernel_macros.h"
#include <hwy/highway.h>
#include <algorithm>
#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::core::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// Bit i of `set` stands for lane i.
template <class D>
HWY_INLINE hn::Mask<D> mask_of(D d, uint64_t set)
{
    return hn::LoadMaskBits(d, reinterpret_cast<const uint8_t*>(&set));
}

template <class D>
HWY_INLINE uint64_t lanes_where(D d, hn::Mask<D> mask)
{
    uint64_t set = 0;
    hn::StoreMaskBits(d, mask, reinterpret_cast<uint8_t*>(&set));
    return set;
}

/// A constant, given by Field::nibble_products(), times elements given as nibbles. `d` describes
/// a vector of at least 16 bytes.
template <class D, class V>
HWY_INLINE V multiply_nibbles(D d, const uint8_t* products, V low, V high)
{
    return hn::Xor(hn::TableLookupBytes(hn::LoadDup128(d, products), low),
                   hn::TableLookupBytes(hn::LoadDup128(d, products + 16), high));
}

template <class D>
HWY_INLINE hn::Vec<D> multiply(D d, const uint8_t* products, hn::Vec<D> x)
{
    return multiply_nibbles(d, products, hn::And(x, hn::Set(d, 15)), hn::ShiftRight<4>(x));
}

/// Transposes the 16 x 16 bytes in each 128-bit block of 16 vectors.
template <class D>
HWY_INLINE void transpose_blocks(D d, hn::Vec<D> (&v)[16])
{
    NBMLGD_UNROLL(4)
    for (int round = 0; round < 4; round++) {
        hn::Vec<D> next[16];
        NBMLGD_UNROLL(8)
        for (int i = 0; i < 8; i++) {
            next[2 * i] = hn::InterleaveLower(d, v[i], v[i + 8]);
            next[2 * i + 1] = hn::InterleaveUpper(d, v[i], v[i + 8]);
        }
        NBMLGD_UNROLL(16)
        for (int i = 0; i < 16; i++)
            v[i] = next[i];
    }
}

/// Block b of the result is 16 bytes of rows[16 * b].
template <class D>
HWY_INLINE hn::Vec<D> load_blocks(D d, const uint8_t* const* rows, size_t offset)
{
    if constexpr (hn::MaxLanes(D()) == 16) {
        return hn::LoadU(d, rows[0] + offset);
    } else {
        const hn::Half<D> half;
        return hn::Combine(d, load_blocks(half, rows + hn::Lanes(half), offset),
                           load_blocks(half, rows, offset));
    }
}

/// out[position * stride + lane] = rows[lane][offset + position], for each lane of `d`.
template <class D>
void rows_to_lanes(D d, const uint8_t* const* rows, size_t offset, size_t length, uint8_t* out,
                   size_t stride = hn::MaxLanes(D()))
{
    if (length < 16) {
        for (size_t position = 0; position < length; position++)
            for (size_t lane = 0; lane < hn::Lanes(d); lane++)
                out[position * stride + lane] = rows[lane][offset + position];
        return;
    }
    for (size_t next = 0; next < length; next += 16) {
        const size_t first = std::min(next, length - 16); // the last tile overlaps
        hn::Vec<D> v[16];
        NBMLGD_UNROLL(16)
        for (size_t i = 0; i < 16; i++)
            v[i] = load_blocks(d, rows + i, offset + first);
        transpose_blocks(d, v);
        NBMLGD_UNROLL(16)
        for (size_t i = 0; i < 16; i++)
            hn::StoreU(v[i], d, out + (first + i) * stride);
    }
}

/// The reverse of rows_to_lanes(), for the rows that are not null.
template <class D>
void lanes_to_rows(D d, const uint8_t* in, size_t stride, size_t length, uint8_t* const* rows)
{
    constexpr size_t width = hn::MaxLanes(D());
    size_t wanted[width], count = 0;
    for (size_t lane = 0; lane < width; lane++)
        if (rows[lane])
            wanted[count++] = lane;
    if (length < 16) {
        for (size_t w = 0; w < count; w++)
            for (size_t position = 0; position < length; position++)
                rows[wanted[w]][position] = in[position * stride + wanted[w]];
        return;
    }
    for (size_t next = 0; count && next < length; next += 16) {
        const size_t first = std::min(next, length - 16);
        hn::Vec<D> v[16];
        HWY_ALIGN uint8_t tile[16][width];
        NBMLGD_UNROLL(16)
        for (size_t i = 0; i < 16; i++)
            v[i] = hn::LoadU(d, in + (first + i) * stride);
        transpose_blocks(d, v);
        NBMLGD_UNROLL(16)
        for (size_t i = 0; i < 16; i++)
            hn::Store(v[i], d, tile[i]);
        for (size_t w = 0; w < count; w++)
            std::memcpy(rows[wanted[w]] + first, &tile[wanted[w] % 16][wanted[w] / 16 * 16], 16);
    }
}

} // namespace gr::nbmlgd::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
