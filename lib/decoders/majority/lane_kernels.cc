// The steps around the vote: frames in, syndromes, comparisons and words out.
#include "decoders/majority/lane_kernels.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/majority/lane_kernels.cc"
#include <hwy/foreach_target.h>
#include "decoders/majority/lane_vote-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::HWY_NAMESPACE {

template <class D>
HWY_INLINE LaneSet lanes_where(D d, hn::Mask<D> mask)
{
    uint64_t bits = 0;
    hn::StoreMaskBits(d, mask, reinterpret_cast<uint8_t*>(&bits));
    return bits;
}

/// Splits the transposed soft values into magnitudes and hard decisions, and sums the levels.
/// Returns each lane's highest level.
HWY_INLINE Scores measure_symbols(LaneState& state, size_t lane, LaneSet fresh)
{
    const hn::RebindToSigned<decltype(d8_part)> di8;
    const ByteMask restart = mask_of(fresh, lane);
    const int bits = state.code.field().bits(), c1 = state.rule.c1;
    const bool soft_base = state.rule.base == MajorityPolicy::Base::soft;
    const Scores scale = hn::Set(d16, soft_base ? state.rule.vote_scale : 0);
    const Scores reciprocal = reciprocal_of(c1);
    uint8_t *value = &state.magnitude[lane], *hards = state.hard.data();
    uint8_t* decisions = state.decisions[0].data();
    int16_t* levels = state.level.data();

    Scores peak = hn::Zero(d16);
    for (size_t at = lane, end = state.hard.size(); at < end; at += lanes) {
        auto hard = hn::Zero(di8);
        Scores level = hn::Zero(d16);
        for (int t = 0; t < bits; t++, value += lanes) {
            const auto soft = hn::BitCast(di8, hn::Load(d8_part, value));
            const auto size = hn::BitCast(d8_part, hn::Abs(soft)); // right for -128 too
            hard = hn::Sub(hn::Add(hard, hard), hn::VecFromMask(di8, hn::Gt(soft, hn::Zero(di8))));
            level = hn::Add(level, hn::PromoteTo(d16, size));
            hn::Store(size, d8_part, value);
        }
        const auto symbol = hn::BitCast(d8_part, hard);
        hn::Store(symbol, d8_part, hards + at);
        hn::Store(hn::IfThenElse(restart, symbol, hn::Load(d8_part, decisions + at)), d8_part,
                  decisions + at);
        peak = hn::Max(peak, level);
        Scores kept = hn::Mul(level, scale);
        if (c1 > 1) {
            const Scores whole = hn::Mul(divide(level, reciprocal), hn::Set(d16, c1));
            kept = hn::Sub(hn::Add(whole, hn::Set(d16, c1 - 1)), level);
        }
        hn::Store(kept, d16, levels + at);
    }
    return peak;
}

/// Finds each check's two lowest levels. Returns whether some check has only one symbol.
HWY_INLINE bool weigh_checks(LaneState& state, size_t lane)
{
    const SparseMatrix& H = state.code.rows();
    const int16_t* levels = &state.level[lane];
    const int64_t certain = state.rule.vote_scale * certain_level(state.code.field().bits());
    bool lone_symbol = false;
    for (size_t i = 0; i < H.rows(); i++) {
        Scores lowest = hn::Set(d16, std::min<int64_t>(certain, INT16_MAX)), second = lowest;
        for (uint32_t e = H.start[i], end = H.start[i + 1]; e < end; e++) {
            const Scores level = hn::Load(d16, levels + H.index[e] * lanes);
            second = hn::Min(second, hn::Max(lowest, level));
            lowest = hn::Min(lowest, level);
        }
        hn::Store(hn::Add(lowest, second), d16, &state.weight_sum[i * lanes + lane]);
        hn::Store(second, d16, &state.weight_second[i * lanes + lane]);
        lone_symbol |= H.weight(i) == 1;
    }
    return lone_symbol;
}

LaneSet load(LaneState& state, const int8_t* const* soft, LaneSet fresh, int level_limit)
{
    const uint8_t* rows[lanes];
    for (size_t lane = 0; lane < lanes; lane++)
        rows[lane] = reinterpret_cast<const uint8_t*>(soft[lane]);
    rows_to_lanes(d8, rows, state.code.code_bits(), state.magnitude.data(), lanes);
    LaneSet too_large = 0;
    state.byte_levels = true;
    for (size_t lane = 0; lane < lanes; lane += part) {
        Scores peak = measure_symbols(state, lane, fresh);
        state.byte_levels &= hn::AllFalse(d16, hn::Gt(peak, hn::Set(d16, 255)));
        if (state.rule.base == MajorityPolicy::Base::soft && weigh_checks(state, lane))
            peak = hn::Set(d16, certain_level(state.code.field().bits()));
        too_large |= lanes_where(d16, hn::Gt(peak, hn::Set(d16, level_limit))) << lane;
    }
    return too_large;
}

LaneSet check(LaneState& state)
{
    const SparseMatrix& H = state.code.rows();
    const uint8_t *products = state.code.field().nibble_products(0), *entry = H.value.data();
    const uint8_t* decisions = state.decisions[0].data();
    const uint32_t* column = H.index.data();
    auto any = hn::Zero(d8);
    for (size_t i = 0; i < H.rows(); i++) {
        auto sum = hn::Zero(d8);
        for (size_t e = H.start[i], end = H.start[i + 1]; e < end; e++) {
            const auto symbol = hn::Load(d8, decisions + size_t(column[e]) * lanes);
            sum = hn::Xor(sum, multiply(d8, products + 32 * size_t(entry[e]), symbol));
        }
        hn::Store(hn::And(sum, hn::Set(d8, 15)), d8, &state.syndromes[0].low[i * lanes]);
        hn::Store(hn::ShiftRight<4>(sum), d8, &state.syndromes[0].high[i * lanes]);
        any = hn::Or(any, sum);
    }
    return lanes_where(d8, hn::Ne(any, hn::Zero(d8)));
}

std::array<LaneSet, 2> repeats(const LaneState& state)
{
    auto since_one = hn::Zero(d8), since_two = since_one;
    for (size_t at = 0; at < state.hard.size(); at += lanes) {
        const auto now = hn::Load(d8, &state.decisions[0][at]);
        since_one = hn::Or(since_one, hn::Xor(now, hn::Load(d8, &state.decisions[1][at])));
        since_two = hn::Or(since_two, hn::Xor(now, hn::Load(d8, &state.decisions[2][at])));
    }
    return {lanes_where(d8, hn::Eq(since_one, hn::Zero(d8))),
            lanes_where(d8, hn::Eq(since_two, hn::Zero(d8)))};
}

void store(const LaneState& state, uint8_t* const* words)
{
    lanes_to_rows(d8, state.decisions[0].data(), lanes, state.code.n(), words);
}

LaneKernels kernels() { return {lanes, load, check, vote, repeats, store}; }

} // namespace gr::nbmlgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd {

HWY_EXPORT(kernels);

LaneKernels lane_kernels() { return HWY_DYNAMIC_DISPATCH(kernels)(); }

} // namespace gr::nbmlgd
#endif
