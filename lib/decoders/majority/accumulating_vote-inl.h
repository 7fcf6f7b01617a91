// One iteration of the decoders that accumulate their votes, a frame in each lane.
// Highway includes this file once per instruction set, hence the toggling guard.
#if defined(NBMLGD_ACCUMULATING_VOTE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef NBMLGD_ACCUMULATING_VOTE_INL_H
#undef NBMLGD_ACCUMULATING_VOTE_INL_H
#else
#define NBMLGD_ACCUMULATING_VOTE_INL_H
#endif

#include "decoders/majority/lane_vote-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::majority::HWY_NAMESPACE {

/// One symbol's entries in the history.
template <size_t weight>
struct Entries {
    uint8_t* values; ///< of the present round; the earlier ones come before
    int16_t* totals;
    size_t round_length, earlier_rounds;

    HWY_INLINE Bytes value(ptrdiff_t at) const { return hn::Load(d, values + at); }
    HWY_INLINE WordScores total(ptrdiff_t at) const { return WordScores::load(totals + at); }

    /// Visits the place of each entry in so many rounds, the oldest first.
    template <class Visit>
    HWY_INLINE void each_of(size_t rounds, Visit visit) const
    {
        ptrdiff_t first = -ptrdiff_t(earlier_rounds * round_length);
        for (; rounds > 0; rounds--, first += round_length)
            NBMLGD_UNROLL(4)
        for (size_t e = 0; e < weight; e++)
            visit(first + e * lanes);
    }
};

/// Gives each vote of this round the reliability that its value had before the round.
template <size_t weight>
HWY_INLINE void look_up(const Entries<weight>& entries, Bytes hard, const Magnitudes& magnitude,
                        const LaneState& state, const Loss<WordScores>& loss, WordScores rounding)
{
    constexpr size_t together = weight <= 6 ? weight : 4; // as the registers allow
    const WordScores zero = WordScores::all(0);
    for (size_t first = 0; first < weight; first += together) {
        Bytes votes[together], flips[together], costs[together];
        WordScores totals[together];
        NBMLGD_UNROLL(16)
        for (size_t e = 0; e < together; e++) {
            votes[e] = entries.value((first + e) * lanes);
            flips[e] = hn::Xor(votes[e], hard);
        }
        if (state.rule.base == MajorityPolicy::Base::hard) {
            const WordScores other = WordScores::all(-state.rule.cost_scale / 2);
            NBMLGD_UNROLL(16)
            for (size_t e = 0; e < together; e++)
                totals[e] = other.replaced(hn::Eq(votes[e], hard), zero);
        } else {
            magnitude.byte_costs(flips, costs);
            NBMLGD_UNROLL(16)
            for (size_t e = 0; e < together; e++)
                totals[e] = zero - loss(HWY_LIKELY(state.byte_costs)
                                            ? WordScores::from_bytes(costs[e])
                                            : magnitude.wide_cost<WordScores>(flips[e]),
                                        rounding);
        }
        entries.each_of(entries.earlier_rounds, [&](ptrdiff_t at) HWY_ATTR {
            const Bytes value = entries.value(at);
            const WordScores total = entries.total(at);
            NBMLGD_UNROLL(16)
            for (size_t e = 0; e < together; e++)
                totals[e] = totals[e].replaced(hn::Eq(votes[e], value), total);
        });
        NBMLGD_UNROLL(16)
        for (size_t e = 0; e < together; e++)
            totals[e].store(entries.totals + (first + e) * lanes);
    }
}

/// The smallest value but `excluded` whose cost is within the budget, or else 255.
HWY_INLINE Bytes smallest_within(Bytes budget, Bytes hard, const Magnitudes& magnitude,
                                 Bytes excluded)
{
    const auto at_most = [](Bytes a, Bytes b) HWY_ATTR { return hn::Eq(hn::Min(a, b), a); };
    // From the highest bit down, the smallest value takes a 0 wherever it can afford to. The second
    // parts from it at the last bit where both a 0 and a 1 were open.
    Bytes first = hard, second = hard, second_budget = budget;
    Mask has_second = hn::FirstN(d, 0);
    for (int t = magnitude.bits; t-- > 0;) {
        const Bytes bit = hn::Set(d, 1 << t), size = magnitude.size(t);
        const Mask is_one = hn::TestBit(hard, bit), is_open = at_most(size, budget);
        const Mask clears = hn::And(is_one, at_most(size, second_budget));
        second = hn::IfThenElse(is_open, hn::Or(first, bit),
                                hn::AndNot(hn::IfThenElseZero(clears, bit), second));
        second_budget = hn::IfThenElse(is_open, hn::Sub(budget, hn::IfThenZeroElse(is_one, size)),
                                       hn::Sub(second_budget, hn::IfThenElseZero(clears, size)));
        has_second = hn::Or(has_second, is_open);
        first = hn::AndNot(hn::IfThenElseZero(is_open, bit), first);
        budget = hn::Sub(budget, hn::IfThenElseZero(hn::And(is_open, is_one), size));
    }
    return hn::IfThenElse(hn::Eq(first, excluded),
                          hn::IfThenElse(has_second, second, hn::Set(d, 255)), first);
}

/// Where the runner-up is within 1 of the decision, the bits in which they differ. Elsewhere 0.
template <size_t weight>
HWY_INLINE Bytes flips_to_runner_up(const Entries<weight>& entries, Bytes decision, WordScores top,
                                    Bytes hard, const Magnitudes& magnitude, int c1,
                                    const Loss<WordScores>& loss, WordScores rounding, Mask active)
{
    // Of the values without a vote, the best is the hard decision or is one flip from it.
    const WordScores zero = WordScores::all(0), one = WordScores::all(1);
    WordScores rival = zero.replaced(
        hn::Eq(decision, hard), zero - loss(WordScores::from_bytes(magnitude.weakest()), rounding));
    const size_t rounds = entries.earlier_rounds + 1;
    entries.each_of(rounds, [&](ptrdiff_t at) HWY_ATTR {
        rival = rival.replaced(hn::Ne(entries.value(at), decision), rival.max(entries.total(at)));
    });
    const Mask is_close = hn::And(active, top.minus(rival).max(one) == one);
    if (hn::AllFalse(d, is_close))
        return hn::Zero(d);

    Bytes second = hn::Set(d, 255);
    entries.each_of(rounds, [&](ptrdiff_t at) HWY_ATTR {
        const Bytes value = entries.value(at);
        const Mask ties = hn::And(entries.total(at) == rival, hn::Ne(value, decision));
        second = hn::IfThenElse(ties, hn::Min(second, value), second);
    });
    // A rival of 0 or -1 may also be a value without a vote.
    if (const Mask low = hn::And(is_close, rival.max(zero) == zero); !hn::AllFalse(d, low)) {
        const WordScores room = (one - rival).times(hn::Set(d16, c1)) - one - rounding;
        const Bytes unvoted =
            smallest_within(hn::ShiftRight<1>(room.to_bytes()), hard, magnitude, decision);
        second = hn::IfThenElse(low, hn::Min(second, unvoted), second);
    }
    return hn::IfThenElseZero(is_close, hn::Xor(second, decision));
}

/// Turns syndromes[1] into the sums of the values that the checks were sent.
HWY_INLINE void correct_sums(LaneState& state, VoteHistory& history)
{
    uint8_t *low = state.syndromes[1].low.data(), *high = state.syndromes[1].high.data();
    for (size_t at = 0; at < history.corrections.size(); at += lanes) {
        const Bytes change = history.round ? hn::Load(d, &history.corrections[at]) : hn::Zero(d);
        hn::Store(hn::Xor(hn::Load(d, low + at), hn::And(change, hn::Set(d, 15))), d, low + at);
        hn::Store(hn::Xor(hn::Load(d, high + at), hn::ShiftRight<4>(change)), d, high + at);
        hn::Store(hn::Zero(d), d, &history.corrections[at]);
    }
}

/// Decides the columns of one weight, whose entries start at `first` in a round, and moves that on.
/// Returns the lanes where another round could overflow.
template <size_t weight>
HWY_NOINLINE LaneSet vote_on_group(LaneState& state, const LaneState::ColumnGroup& group,
                                   VoteHistory& history, size_t& first, LaneSet busy)
{
    // Local copies show the compiler that no store below changes them.
    const Field& field = state.code.field();
    const int bits = field.bits(), c1 = state.rule.c1;
    const bool recomputes = state.rule.recomputes;
    const Loss<WordScores> loss(state.rule);
    const Mask active = mask_of(busy);
    const uint8_t *products = field.nibble_products(0), *hards = state.hard.data();
    const uint8_t *low = state.syndromes[1].low.data(), *high = state.syndromes[1].high.data();
    const int16_t *weight_sum = state.weight_sum.data(),
                  *weight_second = state.weight_second.data(),
                  *reliabilities = state.reliability.data();
    const uint8_t *magnitudes = state.magnitude.data(), *before = state.decisions[1].data();
    uint8_t *decisions = state.decisions[0].data(),
            *runner_up_flips = history.runner_up_flips.data(),
            *corrections = history.corrections.data();
    int16_t* tops = history.top.data();
    const size_t round = history.round, round_length = history.edges * lanes;

    Entries<weight> entries{history.values.data() + round * round_length + first,
                            history.totals.data() + round * round_length + first, round_length,
                            round};
    first += group.edges.size() * lanes;
    WordScores peak = WordScores::all(0);
    const LaneState::Edge* edges = group.edges.data();
    for (const uint32_t j : group.columns) {
        const size_t at = j * lanes;
        const Bytes hard = hn::Load(d, hards + at), previous = hn::Load(d, before + at);
        const WordScores reliability = WordScores::load(reliabilities + at);
        const Magnitudes magnitude{magnitudes + at * bits, bits};

        NBMLGD_UNROLL(4)
        for (size_t e = 0; e < weight; e++) {
            Bytes vote = hn::Xor(previous, multiply_nibbles(d, products + edges[e].divide,
                                                            hn::Load(d, low + edges[e].check),
                                                            hn::Load(d, high + edges[e].check)));
            if (recomputes && round) {
                const Mask agreed = hn::Eq(entries.value(e * lanes - round_length), previous);
                vote = hn::Xor(vote, hn::IfThenElseZero(agreed, hn::Load(d, runner_up_flips + at)));
            }
            hn::Store(vote, d, entries.values + e * lanes);
        }
        look_up(entries, hard, magnitude, state, loss, reliability);

        WordScores own = round ? WordScores::load(tops + at) : WordScores::all(0), top = own;
        NBMLGD_UNROLL(4)
        for (size_t e = 0; e < weight; e++) {
            const Bytes vote = entries.value(e * lanes);
            WordScores total = entries.total(e * lanes);
            NBMLGD_UNROLL(4)
            for (size_t earlier = 0; earlier < e * lanes; earlier += lanes)
                total =
                    total.replaced(hn::Eq(vote, entries.value(earlier)), entries.total(earlier));
            const size_t check = edges[e].check;
            total = total + WordScores::load(weight_sum + check) -
                    reliability.min(WordScores::load(weight_second + check));
            total.store(entries.totals + e * lanes);
            own = own.replaced(hn::Eq(vote, previous), total);
            top = top.max(total);
        }
        top.store(tops + at);
        peak = peak.max(top);

        // A tie keeps the decision, and otherwise goes to the smallest value.
        Bytes best = hn::Set(d, 255);
        NBMLGD_UNROLL(4)
        for (size_t e = 0; e < weight * lanes; e += lanes)
            best = hn::IfThenElse(entries.total(e) == top, hn::Min(best, entries.value(e)), best);
        const Bytes decision = hn::IfThenElse(hn::AndNot(own == top, active), best, previous);
        hn::Store(decision, d, decisions + at);

        if (recomputes) {
            const Bytes flips = flips_to_runner_up(entries, decision, top, hard, magnitude, c1,
                                                   loss, reliability, active);
            hn::Store(flips, d, runner_up_flips + at);
            const size_t count = lanes_where(hn::Ne(flips, hn::Zero(d))) ? weight : 0;
            for (size_t e = 0; e < count; e++) {
                const Bytes change =
                    multiply(d, field.nibble_products(field.inverse(edges[e].divide / 32)),
                             hn::IfThenElseZero(hn::Eq(entries.value(e * lanes), decision), flips));
                uint8_t* sum = corrections + edges[e].check;
                hn::Store(hn::Xor(hn::Load(d, sum), change), d, sum);
            }
        }
        edges += weight;
        entries.values += weight * lanes;
        entries.totals += weight * lanes;
    }
    return busy & lanes_above(peak, WordScores::largest / 2);
}

template <size_t... group>
LaneSet vote_on_groups(LaneState& state, VoteHistory& history, LaneSet busy,
                       std::index_sequence<group...>)
{
    size_t first = 0;
    LaneSet high = 0;
    ((high |=
      vote_on_group<kernel_weights[group]>(state, state.groups[group], history, first, busy)),
     ...);
    return high;
}

inline LaneSet vote_into(LaneState& state, VoteHistory& history, LaneSet busy)
{
    if (state.rule.recomputes)
        correct_sums(state, history);
    const LaneSet high =
        vote_on_groups(state, history, busy, std::make_index_sequence<kernel_weights.size()>());
    history.round++;
    return high;
}

} // namespace gr::nbmlgd::decoders::majority::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
