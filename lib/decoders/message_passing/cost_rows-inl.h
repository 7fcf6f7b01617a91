// A message's costs in byte vectors, and what Min-Max and EMS do with them.
// Highway includes this file once per instruction set, hence the toggling guard.
#if defined(NBMLGD_COST_ROWS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NBMLGD_COST_ROWS_INL_H
#undef NBMLGD_COST_ROWS_INL_H
#else
#define NBMLGD_COST_ROWS_INL_H
#endif

#include "core/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE {

using namespace core::HWY_NAMESPACE;

/// `width` is q, or 16 for smaller fields, whose rows are filled up with the largest cost.
template <size_t width>
struct alignas(std::min<size_t>(width, 64)) CostRow {
    uint8_t cost[width];

    static constexpr CostRow certain_zero()
    {
        CostRow row{};
        for (size_t a = 1; a < width; a++)
            row.cost[a] = 255;
        return row;
    }

    /// Cuts each row down to its nm best values. The others take the best cost among them, the
    /// row's `ceiling`. That is found bit by bit, and taking the rows in turn hides the wait for
    /// each count.
    static HWY_NOINLINE void cut(CostRow* rows, size_t count, size_t nm, uint8_t* ceilings)
    {
        std::fill_n(ceilings, count, 0);
        for (unsigned bit = 128; bit; bit >>= 1) {
            NBMLGD_UNROLL(2)
            for (size_t k = 0; k < count; k++) {
                const unsigned ceiling = ceilings[k];
                size_t better = 0;
                for (size_t i = 0; i < vectors; i++)
                    better +=
                        hn::CountTrue(d, hn::Lt(rows[k].vector(i), hn::Set(d, ceiling | bit)));
                ceilings[k] = ceiling | (bit & -unsigned(better <= nm));
            }
        }
        for (size_t k = 0; k < count; k++)
            for (size_t i = 0; i < vectors; i++)
                hn::Store(hn::Min(rows[k].vector(i), hn::Set(d, ceilings[k])), d,
                          rows[k].cost + i * lanes);
    }

    /// result[a] = the lowest sum, or maximum, of other[b] and this[a + b]. This row's lowest cost
    /// is 0, and the other has none above `ceiling`.
    template <bool sums>
    HWY_NOINLINE void convolve(const CostRow& other, uint8_t ceiling, size_t q,
                               CostRow& result) const
    {
        if constexpr (width <= 64)
            convolve_all<sums>(other, q, result);
        else
            convolve_kept<sums>(other, ceiling, result);
    }

    /// out[a] = this[sources[a]]
    HWY_INLINE void permute(const CostRow& sources, CostRow& out) const
    {
        for (size_t i = 0; i < vectors; i++) {
            const V byte = hn::And(sources.vector(i), hn::Set(d, 15));
            const V block = hn::Xor(sources.vector(i), byte);
            V x = hn::TableLookupBytes(hn::LoadDup128(d, cost), byte);
            for (size_t first = 16; first < width; first += 16)
                x = hn::IfThenElse(hn::Eq(block, hn::Set(d, first)),
                                   hn::TableLookupBytes(hn::LoadDup128(d, cost + first), byte), x);
            hn::Store(x, d, out.cost + i * lanes);
        }
    }

private:
    static constexpr hn::CappedTag<uint8_t, width> d{};
    static constexpr hn::Repartition<uint32_t, decltype(d)> d32{};
    static constexpr size_t lanes = hn::MaxLanes(d), vectors = width / lanes, blocks = lanes / 16;
    using V = hn::Vec<decltype(d)>;

    HWY_INLINE V vector(size_t i) const { return hn::Load(d, cost + i * lanes); }

    template <bool sums>
    static HWY_INLINE V combined(V a, V b)
    {
        return sums ? hn::SaturatedAdd(a, b) : hn::Max(a, b);
    }

    // Adding b to the values moves whole vectors, 16-byte blocks within them, and bytes within
    // those.

    static HWY_INLINE V move_blocks(V x, size_t b)
    {
        const auto source = hn::Xor(hn::Iota(d32, 0), hn::Set(d32, 4 * b));
        return b ? hn::BitCast(d, hn::TableLookupLanes(hn::BitCast(d32, x),
                                                       hn::IndicesFromVec(d32, source)))
                 : x;
    }

    struct alignas(64) ByteMoves {
        uint8_t source[16][lanes] = {};
        constexpr ByteMoves()
        {
            for (size_t b = 0; b < 16; b++)
                for (size_t a = 0; a < lanes; a++)
                    source[b][a] = (a ^ b) % 16;
        }
    };

    static HWY_INLINE V move_bytes(V x, size_t b)
    {
        static constexpr ByteMoves moves;
        return hn::TableLookupBytes(x, hn::Load(d, moves.source[b]));
    }

    /// On short rows, trying every b is quicker than finding those that were kept.
    template <bool sums>
    HWY_INLINE void convolve_all(const CostRow& other, size_t q, CostRow& result) const
    {
        // Four copies of each cost, which a load can then spread over a vector.
        const hn::Rebind<uint8_t, decltype(d32)> quarter;
        HWY_ALIGN uint32_t spread[width];
        for (size_t b = 0; b < width; b += lanes / 4)
            hn::Store(hn::Mul(hn::PromoteTo(d32, hn::Load(quarter, other.cost + b)),
                              hn::Set(d32, 0x01010101)),
                      d32, spread + b);
        V best[width / 16][vectors], own[vectors];
        for (size_t i = 0; i < vectors; i++) {
            own[i] = vector(i);
            for (auto& block : best)
                block[i] = hn::Set(d, 255);
        }
        NBMLGD_UNROLL(4)
        for (size_t low = 0; low < (width > 16 ? 16 : q); low++)
            for (size_t i = 0; i < vectors; i++) {
                const V x = move_bytes(own[i], low);
                for (size_t high = 0; high < width / 16; high++) {
                    const V term = hn::BitCast(d, hn::Set(d32, spread[16 * high + low]));
                    best[high][i] = hn::Min(best[high][i], combined<sums>(x, term));
                }
            }
        for (size_t i = 0; i < vectors; i++) {
            V x = best[0][i];
            for (size_t high = 1; high < width / 16; high++)
                x = hn::Min(x, move_blocks(best[high][i ^ high / blocks], high % blocks));
            hn::Store(x, d, result.cost + i * lanes);
        }
    }

    template <bool sums>
    HWY_INLINE void convolve_kept(const CostRow& other, uint8_t ceiling, CostRow& result) const
    {
        V moved[blocks][vectors], best[vectors];
        for (size_t i = 0; i < vectors; i++) {
            for (size_t block = 0; block < blocks; block++)
                moved[block][i] = move_blocks(vector(i), block);
            best[i] = hn::Set(d, ceiling);
        }
        for (size_t first = 0; first < width; first += 64) {
            uint64_t kept = 0;
            for (size_t a = 0; a < 64; a += lanes)
                kept |=
                    lanes_where(d, hn::Lt(other.vector((first + a) / lanes), hn::Set(d, ceiling)))
                    << a;
            for (; kept; kept &= kept - 1) {
                const size_t b = first + __builtin_ctzll(kept);
                const V term = hn::Set(d, other.cost[b]);
                for (size_t i = 0; i < vectors; i++) {
                    const V x = move_bytes(moved[b / 16 % blocks][i ^ b / lanes], b % 16);
                    best[i] = hn::Min(best[i], combined<sums>(x, term));
                }
            }
        }
        for (size_t i = 0; i < vectors; i++)
            hn::Store(best[i], d, result.cost + i * lanes);
    }
};

} // namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
