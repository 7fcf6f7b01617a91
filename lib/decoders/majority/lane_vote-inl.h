// IISRB and IEIHRB: one iteration's votes and decisions, a frame in each lane.
// Highway includes this file once per instruction set, hence the toggling guard.
#if defined(NBMLGD_LANE_VOTE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NBMLGD_LANE_VOTE_INL_H
#undef NBMLGD_LANE_VOTE_INL_H
#else
#define NBMLGD_LANE_VOTE_INL_H
#endif

#include "decoders/majority/lane_scores-inl.h"
#include "decoders/majority/lane_kernels.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::majority::HWY_NAMESPACE {

/// Up to this weight, each of kernel_weights has a kernel of its own, unrolled so that the votes
/// stay in registers. Heavier columns share one, which spares the slow targets' time to build.
constexpr size_t most_fixed_weight = HWY_TARGET == HWY_EMU128 ? 0
                                     : HWY_TARGET == HWY_SSE4 ? 6
                                                              : kernel_weights.back();
constexpr size_t fixed_weight(size_t weight) { return weight <= most_fixed_weight ? weight : 0; }

/// MajorityRule::loss() on vectors. In bytes it may stop short, by less than Scores::zero below
/// the largest score, so a vote with such a loss still cannot beat the hard decision.
template <class Scores>
struct Loss {
    explicit Loss(const MajorityRule& rule)
        : scale(hn::Set(d16, int16_t(rule.cost_scale))),
          reciprocal(WordScores::reciprocal_of(rule.c1)),
          largest_cost(Scores::all(Scores::largest / rule.cost_scale)),
          ceiling(Scores::all(std::min(rule.c2, Scores::largest))), clips(rule.c2),
          divides(rule.c1 > 1)
    {
    }

    HWY_INLINE Scores operator()(Scores cost, Scores rounding) const
    {
        cost = (Scores::saturates ? cost.min(largest_cost) : cost).times(scale);
        if (!clips)
            return cost;
        if constexpr (!Scores::saturates)
            if (divides)
                cost = (cost + rounding).divided(reciprocal);
        return cost.min(ceiling);
    }

    Words scale, reciprocal;
    Scores largest_cost, ceiling;
    bool clips, divides;
};

/// The magnitudes of one symbol's bits.
struct Magnitudes {
    const uint8_t* sizes;
    int bits;

    HWY_INLINE Bytes size(int t) const { return hn::Load(d, sizes + t * lanes); }
    static HWY_INLINE Mask has_bit(Bytes x, int t) { return hn::TestBit(x, hn::Set(d, 1 << t)); }

    /// Their sums over the bits that each of a few votes flips, if those fit a byte.
    template <size_t count>
    HWY_INLINE void byte_costs(const Bytes* flips, Bytes (&sums)[count]) const
    {
        NBMLGD_UNROLL(16)
        for (size_t e = 0; e < count; e++)
            sums[e] = hn::IfThenElseZero(has_bit(flips[e], 0), size(0));
        NBMLGD_UNROLL(16)
        for (int t = 1; t < 8; t++) {
            if (t == bits)
                break;
            NBMLGD_UNROLL(16)
            for (size_t e = 0; e < count; e++)
                sums[e] = add_if(has_bit(flips[e], t), sums[e], size(t));
        }
    }

    template <class Scores>
    HWY_INLINE Scores wide_cost(Bytes flips) const
    {
        Scores sum = Scores::all(0);
#pragma GCC unroll 1
        for (int t = 0; t < bits; t++)
            sum = sum + Scores::from_bytes(hn::IfThenElseZero(has_bit(flips, t), size(t)));
        return sum;
    }

    HWY_INLINE Bytes weakest() const
    {
        Bytes lowest = size(0);
        for (int t = 1; t < bits; t++)
            lowest = hn::Min(lowest, size(t));
        return lowest;
    }
};

/// The votes of one symbol's checks. No table of q reliabilities is needed to decide, because a
/// value that got no vote cannot beat the hard decision.
template <class Scores, size_t capacity>
struct Votes {
    Bytes flips[capacity];  ///< the bits in which each vote differs from the hard decision
    Scores total[capacity]; ///< each vote's weight; in bytes, after tally(), its value's
    Scores score[capacity]; ///< that, less what the channel holds against the value

    HWY_INLINE Votes() {} // see ByteScores

    /// The first of several equal votes collects the weights of all. The later ones keep less,
    /// which does no harm.
    HWY_INLINE Scores tally(size_t weight, size_t e)
    {
        Scores sum = total[e];
        if constexpr (Scores::zero != 0)
            sum = sum.plus(Scores::all(Scores::zero));
        NBMLGD_UNROLL(16)
        for (size_t later = e + 1; later < weight; later++)
            sum = sum.plus_if(hn::Eq(flips[e], flips[later]), total[later]);
        if constexpr (Scores::saturates)
            total[e] = sum;
        return sum;
    }

    /// A tie keeps the hard decision, and otherwise goes to the smallest value.
    HWY_INLINE Bytes winner(size_t weight, Scores best, Bytes hard) const
    {
        Bytes value = hn::Set(d, 255);
        Bytes fewest_flips = hn::IfThenZeroElse(best == Scores::all(Scores::zero), value);
        NBMLGD_UNROLL(16)
        for (size_t e = 0; e < weight; e++) {
            const Mask leads = score[e] == best;
            value = hn::IfThenElse(leads, hn::Min(value, hn::Xor(flips[e], hard)), value);
            fewest_flips = hn::IfThenElse(leads, hn::Min(fewest_flips, flips[e]), fewest_flips);
        }
        return hn::IfThenElse(hn::Eq(fewest_flips, hn::Zero(d)), hard, value);
    }

    /// The highest of `start` and of `values` at the votes that lost.
    HWY_INLINE Scores best_loser(size_t weight, const Scores (&values)[capacity],
                                 Bytes winning_flips, Scores start) const
    {
        NBMLGD_UNROLL(16)
        for (size_t e = 0; e < weight; e++)
            start = start.replaced(hn::Ne(flips[e], winning_flips), start.max(values[e]));
        return start;
    }
};

/// Decides the columns of one weight, which is `fixed` unless that is 0.
template <class Scores, size_t fixed>
HWY_NOINLINE void vote_on_group(LaneState& state, const LaneState::ColumnGroup& group, LaneSet busy,
                                Lookahead& ahead, size_t fetches_per_column)
{
    const size_t weight =
        fixed ? fixed : group.edges.size() / std::max<size_t>(group.columns.size(), 1);
    // Local copies show the compiler that no store below changes them.
    const int bits = state.code.field().bits();
    const bool wants_margins = state.has_margins, byte_costs = state.byte_costs;
    const Loss<Scores> loss(state.rule);
    const Mask active = mask_of(busy);
    const uint8_t *products = state.code.field().nibble_products(0), *hards = state.hard.data();
    const uint8_t *low = state.syndromes[1].low.data(), *high = state.syndromes[1].high.data();
    const auto *weight_sum = stored_as<Scores>(state.weight_sum),
               *weight_second = stored_as<Scores>(state.weight_second),
               *reliabilities = stored_as<Scores>(state.reliability);
    const uint8_t *magnitudes = state.magnitude.data(), *before = state.decisions[1].data();
    uint8_t *decisions = state.decisions[0].data(), *margins = state.margin.data();
    LaneState::Overflow* overflow = &state.overflows[state.overflow_count];
    const char *fetch = ahead.begin, *const fetch_end = ahead.end;

    const LaneState::Edge* edge = group.edges.data();
    for (const uint32_t j : group.columns) {
        for (size_t i = 0; i < fetches_per_column && fetch < fetch_end; i++, fetch += vector_bytes)
            __builtin_prefetch(fetch, 0, 2);
        const size_t at = j * lanes;
        const Bytes hard = hn::Load(d, hards + at), previous = hn::Load(d, before + at);
        const Scores reliability = Scores::load(reliabilities + at),
                     zero = Scores::all(Scores::zero);
        const Magnitudes magnitude{magnitudes + at * bits, bits};

        Votes<Scores, fixed ? fixed : kernel_weights.back()> votes;
        NBMLGD_UNROLL(16)
        for (size_t e = 0; e < weight; e++, edge++) {
            const size_t check = edge->check;
            const Bytes change = multiply_nibbles(
                d, products + edge->divide, hn::Load(d, low + check), hn::Load(d, high + check));
            votes.flips[e] = hn::Xor(hn::Xor(previous, hard), change);
            votes.total[e] = Scores::load(weight_sum + check) -
                             reliability.min(Scores::load(weight_second + check));
        }
        Scores best = zero;
        constexpr size_t together = !most_fixed_weight ? 1 : fixed && fixed <= 6 ? fixed : 4;
        Bytes costs[together];
        NBMLGD_UNROLL(16)
        for (size_t e = 0; e < weight; e++) {
            if (e % together == 0)
                magnitude.byte_costs(votes.flips + e, costs);
            const Scores cost = Scores::saturates || HWY_LIKELY(byte_costs)
                                    ? Scores::from_bytes(costs[e % together])
                                    : magnitude.wide_cost<Scores>(votes.flips[e]);
            const Scores against = loss(cost, reliability);
            const Scores total = votes.tally(weight, e);
            votes.score[e] = Scores::saturates ? total.minus(against) : total - against;
            best = best.max(votes.score[e]);
        }
        const Bytes winner = votes.winner(weight, best, hard), flips = hn::Xor(winner, hard);
        hn::Store(hn::IfThenElse(active, winner, previous), d, decisions + at);

        // A saturated total is too low. That can have changed the outcome only if its value lost.
        if constexpr (Scores::saturates) {
            const Mask unsure =
                votes.best_loser(weight, votes.total, flips, zero) == Scores::all(Scores::largest);
            if (const LaneSet affected = lanes_where(unsure) & busy; HWY_UNLIKELY(affected))
                *overflow++ = {j, affected};
        }
        // The runner-up is a vote, the hard decision, or that with its weakest bit flipped.
        if (wants_margins) {
            const Scores one_flip =
                zero.minus(loss(Scores::from_bytes(magnitude.weakest()), reliability));
            const Scores unvoted = zero.replaced(hn::Eq(flips, hn::Zero(d)), one_flip);
            hn::Store(best.minus(votes.best_loser(weight, votes.score, flips, unvoted)).to_bytes(),
                      d, margins + at);
        }
    }
    state.overflow_count = overflow - state.overflows.data();
    ahead.begin = fetch;
}

template <class Scores, size_t... group>
void vote_on_groups(LaneState& state, LaneSet busy, Lookahead ahead, std::index_sequence<group...>)
{
    const size_t fetches = (ahead.end - ahead.begin) / vector_bytes / state.code.n() + 1;
    (vote_on_group<Scores, fixed_weight(kernel_weights[group])>(state, state.groups[group], busy,
                                                                ahead, fetches),
     ...);
}

inline void vote(LaneState& state, LaneSet busy, Lookahead ahead)
{
    constexpr auto groups = std::make_index_sequence<kernel_weights.size()>();
    state.overflow_count = 0;
    if (state.byte_scores)
        vote_on_groups<ByteScores>(state, busy, ahead, groups);
    else
        vote_on_groups<WordScores>(state, busy, ahead, groups);
}

} // namespace gr::nbmlgd::decoders::majority::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
