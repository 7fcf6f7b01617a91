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

using Bytes = hn::Vec<decltype(d8_part)>;
using ByteMask = hn::Mask<decltype(d8_part)>;
using ScoreMask = hn::Mask<decltype(d16)>;

// Highway 1.0 cannot change the lane size of a mask. On AVX-512 that is free; elsewhere a mask is a
// vector.
HWY_INLINE ScoreMask for_scores(ByteMask mask)
{
#if HWY_TARGET == HWY_AVX3
    return {mask.raw};
#else
    const hn::RebindToSigned<decltype(d8_part)> di8;
    return hn::MaskFromVec(hn::PromoteTo(d16, hn::BitCast(di8, hn::VecFromMask(d8_part, mask))));
#endif
}

HWY_INLINE ByteMask for_bytes(ScoreMask mask)
{
#if HWY_TARGET == HWY_AVX3
    return {mask.raw};
#else
    const hn::RebindToSigned<decltype(d8_part)> di8;
    return hn::MaskFromVec(hn::BitCast(d8_part, hn::DemoteTo(di8, hn::VecFromMask(d16, mask))));
#endif
}

HWY_INLINE ByteMask mask_of(LaneSet set, size_t first_lane)
{
    const uint64_t bits = set >> first_lane;
    return hn::LoadMaskBits(d8_part, reinterpret_cast<const uint8_t*>(&bits));
}

/// One masked instruction on AVX-512; elsewhere AND is cheaper than a blend.
template <class M, class V>
HWY_INLINE V add_if(M condition, V sum, V addend)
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

/// The votes of one symbol's checks. No table of q reliabilities is needed to decide, because a
/// value that got no vote cannot beat the hard decision.
template <size_t weight>
struct Ballot {
    Bytes flips[weight];  ///< the bits in which each vote differs from the hard decision
    Scores score[weight]; ///< each vote's reliability, less the hard decision's base
    Scores hard_score;

    /// The first of several equal votes collects the weights of all. The later ones keep less,
    /// which does no harm.
    HWY_INLINE void tally()
    {
        hard_score = hn::Zero(d16);
#pragma GCC unroll 16
        for (size_t e = 0; e < weight; e++) {
            hard_score = add_if(for_scores(hn::Eq(flips[e], hn::Zero(d8_part))), hard_score, score[e]);
#pragma GCC unroll 16
            for (size_t later = e + 1; later < weight; later++)
                score[e] = add_if(for_scores(hn::Eq(flips[e], flips[later])), score[e], score[later]);
        }
    }

    /// Adds up, in bytes, the magnitudes of the flipped bits from `first` to `last`.
    HWY_INLINE void add_costs(const uint8_t* magnitude, int bits, int first, int last,
                              Scores (&cost)[weight]) const
    {
        Bytes sum[weight], bit = hn::Set(d8_part, 1 << (bits - 1 - last));
        for (Bytes& x : sum)
            x = hn::Zero(d8_part);
        for (int t = last; t >= first; t--, bit = hn::Add(bit, bit)) {
            const Bytes size = hn::Load(d8_part, magnitude + t * lanes);
#pragma GCC unroll 16
            for (size_t e = 0; e < weight; e++)
                sum[e] = add_if(hn::TestBit(flips[e], bit), sum[e], size);
        }
#pragma GCC unroll 16
        for (size_t e = 0; e < weight; e++)
            cost[e] = hn::PromoteTo(d16, sum[e]);
    }

    /// Takes off each vote what the channel holds against it.
    HWY_INLINE void charge(const uint8_t* magnitude, int bits, bool byte_levels, const Loss& loss,
                           Scores rounding)
    {
        Scores cost[weight];
        add_costs(magnitude, bits, 0, byte_levels ? bits - 1 : 0, cost);
        for (int t = 1; HWY_UNLIKELY(!byte_levels) && t < bits; t++) {
            Scores more[weight];
            add_costs(magnitude, bits, t, t, more);
#pragma GCC unroll 16
            for (size_t e = 0; e < weight; e++)
                cost[e] = hn::Add(cost[e], more[e]);
        }
        loss.apply(cost, rounding);
#pragma GCC unroll 16
        for (size_t e = 0; e < weight; e++)
            score[e] = hn::Sub(score[e], cost[e]);
    }

    HWY_INLINE Scores best() const
    {
        Scores top = hard_score;
#pragma GCC unroll 16
        for (size_t e = 0; e < weight; e++)
            top = hn::Max(top, score[e]);
        return top;
    }

    /// A tie keeps the hard decision, and otherwise goes to the smallest value.
    HWY_INLINE Bytes winner(Scores top, Bytes hard) const
    {
        Bytes value = hn::Set(d8_part, 255);
#pragma GCC unroll 16
        for (size_t e = 0; e < weight; e++)
            value = hn::IfThenElse(for_bytes(hn::Eq(score[e], top)),
                                   hn::Min(value, hn::Xor(flips[e], hard)), value);
        return hn::IfThenElse(for_bytes(hn::Eq(hard_score, top)), hard, value);
    }

    /// The runner-up is a vote, the hard decision, or that with its weakest bit flipped.
    HWY_INLINE Scores rival(Bytes winning_flips, const uint8_t* magnitude, int bits,
                            const Loss& loss, Scores rounding) const
    {
        Bytes weakest = hn::Load(d8_part, magnitude);
        for (int t = 1; t < bits; t++)
            weakest = hn::Min(weakest, hn::Load(d8_part, magnitude + t * lanes));
        Scores one_flip[1] = {hn::PromoteTo(d16, weakest)};
        loss.apply(one_flip, rounding);
        Scores top = hn::IfThenElse(for_scores(hn::Eq(winning_flips, hn::Zero(d8_part))),
                                    hn::Neg(one_flip[0]), hard_score);
#pragma GCC unroll 16
        for (size_t e = 0; e < weight; e++)
            top = hn::IfThenElse(for_scores(hn::Ne(flips[e], winning_flips)), hn::Max(top, score[e]), top);
        return top;
    }
};

/// Decides the columns of one weight.
template <size_t weight>
HWY_NOINLINE void vote_on_group(LaneState& state, const LaneState::ColumnGroup& group, size_t lane,
                                LaneSet busy, Lookahead& ahead, size_t fetches_per_column)
{
    // The compiler must see that no store below changes these.
    const int bits = state.code.field().bits();
    const bool wants_margins = state.has_margins, byte_levels = state.byte_levels;
    const Loss loss(state.rule);
    const ByteMask active = mask_of(busy, lane);
    const uint8_t* products = state.code.field().nibble_products(0);
    const uint8_t *low = &state.syndromes[1].low[lane], *high = &state.syndromes[1].high[lane];
    const int16_t *weight_sum = &state.weight_sum[lane], *weight_second = &state.weight_second[lane];
    const int16_t* levels = state.level.data();
    const uint8_t *magnitudes = &state.magnitude[lane], *hards = state.hard.data();
    const uint8_t* before = state.decisions[1].data();
    uint8_t* decisions = state.decisions[0].data();
    int16_t* margins = reinterpret_cast<int16_t*>(state.margin.data());
    const char *fetch = ahead.begin, *const fetch_end = ahead.end;

    const LaneState::Edge* edges = group.edges.data();
    for (const size_t j : group.columns) {
        for (size_t i = 0; i < fetches_per_column && fetch < fetch_end; i++, fetch += vector_bytes)
            __builtin_prefetch(fetch, 0, 2);
        const size_t at = j * lanes + lane;
        const Bytes hard = hn::Load(d8_part, hards + at), previous = hn::Load(d8_part, before + at);
        const Scores level = hn::Load(d16, levels + at);
        const uint8_t* magnitude = magnitudes + j * bits * lanes;

        Ballot<weight> ballot;
#pragma GCC unroll 16
        for (size_t e = 0; e < weight; e++, edges++) {
            const size_t check = edges->check;
            const Bytes change = multiply_nibbles(d8, products + edges->divide, hn::Load(d8_part, low + check),
                                                  hn::Load(d8_part, high + check));
            ballot.flips[e] = hn::Xor(hn::Xor(previous, hard), change);
            ballot.score[e] = hn::Sub(hn::Load(d16, weight_sum + check),
                                      hn::Min(level, hn::Load(d16, weight_second + check)));
        }
        ballot.tally();
        ballot.charge(magnitude, bits, byte_levels, loss, level);
        const Scores best = ballot.best();
        const Bytes winner = ballot.winner(best, hard);
        hn::Store(hn::IfThenElse(active, winner, previous), d8_part, decisions + at);
        if (wants_margins) {
            const Scores rival = ballot.rival(hn::Xor(winner, hard), magnitude, bits, loss, level);
            hn::Store(hn::Sub(best, rival), d16, margins + at);
        }
    }
    ahead.begin = fetch;
}

template <size_t... group>
void vote_on_groups(LaneState& state, LaneSet busy, Lookahead ahead, std::index_sequence<group...>)
{
    const size_t fetches = (ahead.end - ahead.begin) / vector_bytes / state.code.n() + 1;
    for (size_t lane = 0; lane < lanes; lane += part)
        (vote_on_group<kernel_weights[group]>(state, state.groups[group], lane, busy, ahead, fetches), ...);
}

inline void vote(LaneState& state, LaneSet busy, Lookahead ahead)
{
    vote_on_groups(state, busy, ahead, std::make_index_sequence<kernel_weights.size()>());
}

} // namespace gr::nbmlgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
