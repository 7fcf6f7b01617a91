// The heart of IISRB and IEIHRB: one iteration's votes and decisions, a frame in each 16-bit lane.
// Highway includes this file once per instruction set, hence the toggling guard.
#if defined(NBMLGD_LANE_VOTE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NBMLGD_LANE_VOTE_INL_H
#undef NBMLGD_LANE_VOTE_INL_H
#else
#define NBMLGD_LANE_VOTE_INL_H
#endif

#include "core/lanes-inl.h"
#include "decoders/majority/lane_kernels.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::HWY_NAMESPACE {

// A vector of scores covers `part` lanes. With 128-bit vectors there are two parts, because
// frames are transposed sixteen at a time.
constexpr hn::CappedTag<int16_t, max_lanes> d16;
constexpr size_t part = hn::MaxLanes(d16), lanes = std::max<size_t>(part, 16);
constexpr hn::Rebind<uint8_t, decltype(d16)> d8_part;
constexpr hn::CappedTag<uint8_t, lanes> d8;
using Scores = hn::Vec<decltype(d16)>;

HWY_INLINE Scores widen(const uint8_t* bytes)
{
    return hn::PromoteTo(d16, hn::Load(d8_part, bytes));
}

HWY_INLINE auto narrow(Scores x)
{
    return hn::TruncateTo(d8_part, hn::BitCast(hn::RebindToUnsigned<decltype(d16)>(), x));
}

/// One masked instruction on AVX-512; elsewhere a mask is a vector, and AND is cheaper than a blend.
HWY_INLINE Scores add_if(hn::Mask<decltype(d16)> condition, Scores sum, Scores addend)
{
    if constexpr (HWY_TARGET == HWY_AVX3)
        return hn::IfThenElse(condition, hn::Add(sum, addend), sum);
    return hn::Add(sum, hn::IfThenElseZero(condition, addend));
}

/// x / c1, for x below 2100 and c1 from 2 to 31.
HWY_INLINE Scores divide(Scores x, Scores reciprocal)
{
    const hn::RebindToUnsigned<decltype(d16)> du;
    return hn::BitCast(d16, hn::MulHigh(hn::BitCast(du, x), hn::BitCast(du, reciprocal)));
}

HWY_INLINE Scores reciprocal_of(int c1) { return hn::Set(d16, int16_t(65535 / c1 + 1)); }

/// MajorityRule::loss() on vectors.
struct Loss {
    explicit Loss(const MajorityRule& rule)
        : scale(hn::Set(d16, int16_t(2 * rule.base_scale))), ceiling(hn::Set(d16, rule.c2)),
          reciprocal(reciprocal_of(rule.c1)), clips(rule.c2), divides(rule.c1 > 1)
    {
    }

    template <size_t count>
    HWY_INLINE void apply(Scores (&cost)[count], Scores rounding) const
    {
        for (Scores& x : cost)
            x = hn::Mul(x, scale);
        if (divides)
            for (Scores& x : cost)
                x = divide(hn::Add(x, rounding), reciprocal);
        if (clips)
            for (Scores& x : cost)
                x = hn::Min(x, ceiling);
    }

    Scores scale, ceiling, reciprocal;
    bool clips, divides;
};

/// Decides the columns of one weight. No table of q reliabilities is needed: a value that got no
/// vote cannot beat the hard decision.
template <size_t weight>
void vote_on_group(LaneState& state, const LaneState::ColumnGroup& group, Lookahead& ahead,
                   size_t ahead_per_column)
{
    const int bits = state.code.field().bits();
    const bool reselects = state.rule.reselects;
    const Loss loss(state.rule);
    const uint8_t* HWY_RESTRICT products = state.code.field().nibble_products(0);
    const uint8_t* HWY_RESTRICT low = state.syndromes[1].low.data();
    const uint8_t* HWY_RESTRICT high = state.syndromes[1].high.data();
    const int16_t* HWY_RESTRICT weight_sum = state.weight_sum.data();
    const int16_t* HWY_RESTRICT weight_second = state.weight_second.data();
    const int16_t* HWY_RESTRICT levels = state.level.data();
    const uint8_t* HWY_RESTRICT magnitudes = state.magnitude.data();
    const uint8_t* HWY_RESTRICT hards = state.hard.data();
    const uint8_t* HWY_RESTRICT previous = state.decisions[1].data();
    uint8_t* HWY_RESTRICT decisions = state.decisions[0].data();
    uint16_t* HWY_RESTRICT margins = state.margin.data();
    const char *fetch = ahead.data, *const fetch_end = ahead.data + ahead.bytes;

    const LaneState::Edge* edges = group.edges.data();
    for (const size_t j : group.columns) {
        for (size_t i = 0; i < ahead_per_column && fetch < fetch_end; i++, fetch += vector_bytes)
            __builtin_prefetch(fetch, 0, 2);
        for (size_t lane = 0; lane < lanes; lane += part) {
            const size_t at = j * lanes + lane;
            const auto hard_bytes = hn::Load(d8_part, hards + at);
            const auto flipped = hn::Xor(hn::Load(d8_part, previous + at), hard_bytes);
            const Scores hard = hn::PromoteTo(d16, hard_bytes), level = hn::Load(d16, levels + at);

            // Each check's vote, as the bits in which it differs from the hard decision.
            Scores flips[weight], score[weight], cost[weight];
#pragma GCC unroll 16
            for (size_t e = 0; e < weight; e++) {
                const size_t check = edges[e].check + lane;
                const auto change = multiply_nibbles(d8, products + edges[e].divide,
                                                     hn::Load(d8_part, low + check),
                                                     hn::Load(d8_part, high + check));
                flips[e] = hn::PromoteTo(d16, hn::Xor(flipped, change));
                score[e] = hn::Sub(hn::Load(d16, weight_sum + check),
                                   hn::Min(level, hn::Load(d16, weight_second + check)));
                cost[e] = hn::Zero(d16);
            }

            // The first of several equal votes collects the weights of all. The later ones keep
            // less, which does no harm.
            Scores hard_score = hn::Zero(d16);
#pragma GCC unroll 16
            for (size_t e = 0; e < weight; e++) {
                hard_score = add_if(hn::Eq(flips[e], hn::Zero(d16)), hard_score, score[e]);
#pragma GCC unroll 16
                for (size_t later = e + 1; later < weight; later++)
                    score[e] = add_if(hn::Eq(flips[e], flips[later]), score[e], score[later]);
            }

            // What the channel holds against each vote.
            const uint8_t* magnitude = magnitudes + j * bits * lanes + lane;
            Scores weakest_bit[1] = {hn::Set(d16, 128)}, bit = hn::Set(d16, 1);
            for (int t = bits; t-- > 0; bit = hn::Add(bit, bit)) {
                const Scores size = widen(magnitude + t * lanes);
                weakest_bit[0] = hn::Min(weakest_bit[0], size);
#pragma GCC unroll 16
                for (size_t e = 0; e < weight; e++)
                    cost[e] = add_if(hn::TestBit(flips[e], bit), cost[e], size);
            }
            loss.apply(cost, level);

            // The best vote, the smallest value on ties, if it beats the hard decision.
            Scores best = hard_score, winner = hn::Set(d16, 255);
#pragma GCC unroll 16
            for (size_t e = 0; e < weight; e++) {
                score[e] = hn::Sub(score[e], cost[e]);
                best = hn::Max(best, score[e]);
            }
#pragma GCC unroll 16
            for (size_t e = 0; e < weight; e++)
                winner = hn::IfThenElse(hn::Eq(score[e], best),
                                        hn::Min(winner, hn::Xor(flips[e], hard)), winner);
            const auto keeps_hard = hn::Eq(best, hard_score);
            winner = hn::IfThenElse(keeps_hard, hard, winner);
            hn::Store(narrow(winner), d8_part, decisions + at);
            if (!reselects)
                continue;

            // The runner-up is a vote, the hard decision, or that with its weakest bit flipped.
            loss.apply(weakest_bit, level);
            Scores rival = hn::IfThenElse(keeps_hard, hn::Neg(weakest_bit[0]), hard_score);
            const Scores winning_flips = hn::Xor(winner, hard);
#pragma GCC unroll 16
            for (size_t e = 0; e < weight; e++)
                rival = hn::IfThenElse(hn::Ne(flips[e], winning_flips), hn::Max(rival, score[e]), rival);
            const hn::RebindToUnsigned<decltype(d16)> du;
            hn::Store(hn::BitCast(du, hn::Sub(best, rival)), du, margins + at);
        }
        edges += weight;
    }
    ahead = {fetch, fetch < fetch_end ? size_t(fetch_end - fetch) : 0};
}

template <size_t... group>
void vote_on_groups(LaneState& state, Lookahead ahead, std::index_sequence<group...>)
{
    const size_t per_column = ahead.bytes / vector_bytes / state.code.n() + 1;
    (vote_on_group<kernel_weights[group]>(state, state.groups[group], ahead, per_column), ...);
}

inline void vote(LaneState& state, Lookahead ahead)
{
    vote_on_groups(state, ahead, std::make_index_sequence<kernel_weights.size()>());
}

} // namespace gr::nbmlgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
