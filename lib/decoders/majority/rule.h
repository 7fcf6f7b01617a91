#pragma once

#include <gnuradio/nbmlgd/algorithm_info.h>
#include <gnuradio/nbmlgd/code.h>
#include <algorithm>

namespace gr::nbmlgd::decoders::majority {

/// What sets the six majority-logic algorithms apart. docs/algorithms.md gives their one loop.
struct MajorityPolicy {
    enum class Base {
        soft,    ///< the channel reliability; a vote weighs its check's weakest other symbol
        clipped, ///< the channel reliability, coarse and clipped; all votes weigh the same
        hard     ///< only the hard decision counts; all votes weigh the same
    };
    Base base;
    bool accumulates;
    bool recomputes = false; ///< EIHRB's extrinsic messages
};

/// A policy with its parameters, as whole numbers.
///
/// Only differences between the reliabilities of a symbol's values matter, so they are kept
/// relative to the channel's hard decision. A value's `cost` is the sum of |soft| over the bits
/// where it differs from that decision. The symbol's own `reliability` is the sum over all its
/// bits, so the paper's phi is reliability - 2 cost.
struct MajorityRule : MajorityPolicy {
    MajorityRule(MajorityPolicy policy, bool reselects, const Parameters& parameters);

    int64_t cost_scale = 2; ///< twice lam or xi1
    int64_t vote_scale = 1; ///< xi2 or c3
    int32_t c1 = 1, c2 = 0;
    int64_t eta = 0; ///< 0 for no clipping
    bool reselects;
    int64_t zeta = 0;

    /// Makes floor(reliability / c1) - floor(phi / c1) equal (2 cost + rounding) / c1.
    int rounding(int reliability) const { return c1 - 1 - reliability % c1; }

    /// How far a value's soft or clipped base reliability lies below the hard decision's.
    int64_t loss(int cost, int reliability) const
    {
        if (base == Base::soft)
            return cost_scale * cost;
        return std::min(c1 > 1 ? (2 * cost + rounding(reliability)) / c1 : 2 * cost, c2);
    }
};

/// The reliability that stands in for "the other symbols" of a check that has only one.
constexpr int certain_reliability(int bits) { return 128 * bits; }

/// Step 1 of re-selection: among the symbols on an unsatisfied check, the first with the smallest
/// margin.
template <class Unsatisfied, class Margin>
uint32_t weakest_symbol(const SparseMatrix& H, Unsatisfied unsatisfied, Margin margin)
{
    int64_t smallest = INT64_MAX;
    uint32_t weakest = 0;
    const uint32_t* symbols = H.index.data();
    for (size_t i = 0; i < H.rows(); i++)
        for (size_t e = H.start[i], end = unsatisfied(i) ? H.start[i + 1] : 0; e < end; e++) {
            const int64_t gap = margin(symbols[e]);
            if (__builtin_expect(gap <= smallest, 0) && (gap < smallest || symbols[e] < weakest)) {
                smallest = gap;
                weakest = symbols[e];
            }
        }
    return weakest;
}

} // namespace gr::nbmlgd::decoders::majority
