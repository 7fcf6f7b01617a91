// Min-Max and extended min-sum (EMS), on byte costs in eighths of a nat. They differ only in how
// a check combines two costs: the larger, or the sum. Vectors run across a message's q costs.
#include "decoders/message_passing/layered.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/message_passing/min_sum.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

/// `width` is q, or 16 for smaller fields, whose rows are filled up with the largest cost.
template <size_t width, bool sums>
class MinSum final : public LayeredEngine
{
public:
    MinSum(const Code& code, size_t nm)
        : LayeredEngine(code), d_q(code.field().q()), d_nm(nm), d_beliefs(code.n() * width),
          d_messages(code.edges() * width), d_inputs(code.rows().max_weight()),
          d_before(d_inputs.size())
    {
    }

private:
    static constexpr float steps_per_nat = 8;
    static constexpr int16_t max_prior = 2047;
    // Min-sum is surer than sum-product, the more so the heavier the column. An offset and a
    // factor, both found by simulation, take the excess off each message.
    static constexpr uint8_t offset = sums ? 3 : 0;
    static int sixteenths(size_t column_weight)
    {
        return column_weight < 3 ? 16 : column_weight == 3 ? 12 : 9;
    }

    static constexpr hn::CappedTag<uint8_t, width> d{};
    static constexpr hn::CappedTag<int16_t, width> d16{};
    static constexpr hn::Rebind<uint8_t, decltype(d16)> d_half{};
    static constexpr size_t lanes = hn::MaxLanes(d), vectors = width / lanes;
    using V = hn::Vec<decltype(d)>;

    struct alignas(vector_bytes) Dense {
        uint8_t cost[width];
    };
    /// A message cut down to its nm best values. The others take the best cost among them, `rest`.
    struct Truncated {
        size_t count;
        uint8_t rest, value[width], cost[width];
    };

    /// Also multiplies the values by h.
    void truncate(const Dense& dense, uint8_t h, Truncated& out) const
    {
        const auto below = [&](size_t i, uint8_t limit) HWY_ATTR {
            return hn::Lt(hn::Load(d, dense.cost + i * lanes), hn::Set(d, limit));
        };
        uint8_t rest = 0;
        for (uint8_t bit = 128; bit; bit >>= 1) {
            size_t count = 0;
            for (size_t i = 0; i < vectors; i++)
                count += hn::CountTrue(d, below(i, rest | bit));
            rest |= bit & -uint8_t(count <= d_nm);
        }
        const uint8_t* times_h = d_code.field().products(h);
        size_t count = 0;
        for (size_t i = 0; i < vectors; i++) {
            uint64_t kept = 0;
            hn::StoreMaskBits(d, below(i, rest), reinterpret_cast<uint8_t*>(&kept));
            for (; kept; kept &= kept - 1, count++) {
                const size_t a = i * lanes + __builtin_ctzll(kept);
                out.value[count] = times_h[a];
                out.cost[count] = dense.cost[a];
            }
        }
        out.count = count;
        out.rest = rest;
    }

    /// result[a] = the lowest combined cost of b in `sparse` and a + b in `dense`.
    static HWY_INLINE void convolve(const Dense& dense, const Truncated& sparse, Dense& result)
    {
        const hn::Repartition<uint32_t, decltype(d)> d32;
        V best[vectors];
        for (V& x : best)
            x = hn::Set(d, sparse.rest);
        for (size_t k = 0; k < sparse.count; k++) {
            // Adding b moves whole vectors, 16-byte blocks within them, and bytes within those.
            const size_t b = sparse.value[k];
            const auto bytes = hn::And(hn::Xor(hn::Iota(d, 0), hn::Set(d, b)), hn::Set(d, 15));
            const auto blocks = hn::Xor(hn::Iota(d32, 0), hn::Set(d32, b % lanes / 16 * 4));
            const V cost = hn::Set(d, sparse.cost[k]);
            for (size_t i = 0; i < vectors; i++) {
                V x = hn::Load(d, dense.cost + (i ^ b / lanes) * lanes);
                if constexpr (lanes > 16)
                    x = hn::BitCast(d, hn::TableLookupLanes(hn::BitCast(d32, x),
                                                            hn::IndicesFromVec(d32, blocks)));
                x = hn::TableLookupBytes(x, bytes);
                best[i] = hn::Min(best[i], sums ? hn::SaturatedAdd(x, cost) : hn::Max(x, cost));
            }
        }
        for (size_t i = 0; i < vectors; i++)
            hn::Store(best[i], d, result.cost + i * lanes);
    }

    /// Takes a check's old message out of a belief. What is left, its lowest cost made 0, is the
    /// symbol's message to that check.
    HWY_INLINE void withdraw(int16_t* belief, const uint8_t* message, Dense& out) const
    {
        auto lowest = hn::Set(d16, INT16_MAX);
        for (size_t a = 0; a < width; a += hn::Lanes(d16)) {
            const auto old = hn::PromoteTo(d16, hn::Load(d_half, message + a));
            const auto x = hn::Sub(hn::Load(d16, belief + a), old);
            hn::Store(x, d16, belief + a);
            lowest = hn::Min(lowest, x);
        }
        lowest = hn::MinOfLanes(d16, lowest);
        for (size_t a = 0; a < width; a += hn::Lanes(d16)) {
            const auto x = hn::SaturatedSub(hn::Load(d16, belief + a), lowest);
            hn::Store(x, d16, belief + a);
            hn::Store(hn::DemoteTo(d_half, x), d_half, out.cost + a);
        }
        std::fill(out.cost + d_q, out.cost + width, 255);
    }

    /// Stores a check's new message, given for h times the symbol, and adds it to the belief.
    HWY_INLINE void deliver(const Dense& dense, uint8_t h, size_t column_weight, uint8_t* message,
                            int16_t* belief) const
    {
        const uint8_t* times_h = d_code.field().products(h);
        for (size_t a = 0, q = width > 16 ? width : d_q; a < q; a++)
            message[a] = dense.cost[times_h[a]];
        for (size_t a = 0; a < width; a += hn::Lanes(d16)) {
            auto cost = hn::PromoteTo(
                d16, hn::SaturatedSub(hn::Load(d_half, message + a), hn::Set(d_half, offset)));
            if constexpr (sums)
                cost = hn::ShiftRight<4>(hn::Mul(cost, hn::Set(d16, sixteenths(column_weight))));
            hn::Store(hn::DemoteTo(d_half, cost), d_half, message + a);
            hn::Store(hn::SaturatedAdd(hn::Load(d16, belief + a), cost), d16, belief + a);
        }
    }

    void start(const SymbolCosts& costs) override
    {
        for (size_t j = 0; j < d_code.n(); j++) {
            int16_t* belief = &d_beliefs[j * width];
            const float* cost = costs[j];
            for (size_t a = 0, q = width > 16 ? width : d_q; a < q; a++)
                belief[a] = std::min<int>(cost[a] * steps_per_nat + 0.5f, max_prior);
            std::fill(belief + d_q, belief + width, INT16_MAX);
        }
        std::fill(d_messages.begin(), d_messages.end(), 0);
    }

    void update_check(size_t i, bool) override
    {
        const SparseMatrix& H = d_code.rows();
        const size_t first = H.start[i], weight = H.weight(i);
        const auto belief_at = [&](size_t e) { return &d_beliefs[H.index[first + e] * width]; };
        const auto message_at = [&](size_t e) { return &d_messages[(first + e) * width]; };
        Dense dense, chain;
        for (size_t e = 0; e < weight; e++) {
            withdraw(belief_at(e), message_at(e), dense);
            if (width == 16) // the filling must not wear down
                std::fill(belief_at(e) + d_q, belief_at(e) + width, INT16_MAX);
            truncate(dense, H.value[first + e], d_inputs[e]);
        }
        // Forward, the sum of the edges before each; backward, of those after it.
        certain_zero(chain);
        for (size_t e = 0; e < weight; e++) {
            truncate(chain, 1, d_before[e]);
            if (e + 1 < weight)
                convolve(chain, d_inputs[e], chain);
        }
        certain_zero(chain);
        for (size_t e = weight; e-- > 0;) {
            convolve(chain, d_before[e], dense);
            deliver(dense, H.value[first + e], d_code.columns().weight(H.index[first + e]),
                    message_at(e), belief_at(e));
            if (e)
                convolve(chain, d_inputs[e], chain);
        }
    }

    static void certain_zero(Dense& dense)
    {
        std::fill_n(dense.cost, width, 255);
        dense.cost[0] = 0;
    }

    void decide(uint8_t* word) override
    {
        for (size_t j = 0; j < d_code.n(); j++) {
            const int16_t* belief = &d_beliefs[j * width];
            int32_t best = INT32_MAX;
            for (int32_t a = 0; a < int32_t(width); a++)
                best = std::min(best, belief[a] * 256 + a);
            word[j] = best & 255;
        }
    }

    void belief(size_t symbol, float* out) override
    {
        for (size_t a = 0; a < d_q; a++)
            out[a] = d_beliefs[symbol * width + a] / -steps_per_nat;
    }

    const size_t d_q, d_nm;
    AlignedVector<int16_t> d_beliefs;
    AlignedVector<uint8_t> d_messages; // from the checks, in the order of Code::rows()
    std::vector<Truncated> d_inputs, d_before;
};

template <bool sums, size_t width = 16>
Engine* new_min_sum_from(const Code& code, size_t nm)
{
    if constexpr (width < 256)
        if (size_t(code.field().q()) > width)
            return new_min_sum_from<sums, 2 * width>(code, nm);
    return new MinSum<width, sums>(code, nm);
}

Engine* new_min_sum(const Code& code, size_t nm, bool sums)
{
    return sums ? new_min_sum_from<true>(code, nm) : new_min_sum_from<false>(code, nm);
}

} // namespace gr::nbmlgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd {
namespace {

HWY_EXPORT(new_min_sum);

std::unique_ptr<Engine> make_engine(const Code& code, const Parameters& parameters, bool sums)
{
    require_memory(sums ? "ems" : "min-max", (6 * code.n() + code.edges()) * code.field().q());
    return std::unique_ptr<Engine>(
        HWY_DYNAMIC_DISPATCH(new_min_sum)(code, size_t(parameters.at("nm")), sums));
}

} // namespace

std::unique_ptr<Engine> make_min_max_engine(const Code& code, const Parameters& parameters)
{
    return make_engine(code, parameters, false);
}

std::unique_ptr<Engine> make_ems_engine(const Code& code, const Parameters& parameters)
{
    return make_engine(code, parameters, true);
}

} // namespace gr::nbmlgd
#endif
