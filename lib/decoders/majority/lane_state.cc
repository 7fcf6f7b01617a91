#include "decoders/majority/lane_state.h"

namespace gr::nbmlgd::decoders::majority {
namespace {

size_t group_of(const Code& code, size_t j)
{
    return std::lower_bound(kernel_weights.begin(), kernel_weights.end(),
                            code.columns().weight(j)) -
           kernel_weights.begin();
}

} // namespace

LaneState::LaneState(const Code& code, const MajorityRule& rule, size_t lanes)
    : code(code), rule(rule), lanes(lanes), magnitude(code.code_bits() * lanes),
      hard(code.n() * lanes), reliability(code.n() * lanes), weight_sum((code.m() + 1) * lanes),
      weight_second(weight_sum), decisions{hard, hard, hard}, margin(hard), overflows(code.n() + 1)
{
    for (Syndrome& syndrome : syndromes) {
        syndrome.low.resize(weight_sum.size());
        syndrome.high.resize(weight_sum.size());
    }

    const SparseMatrix& columns = code.columns();
    for (uint32_t j = 0; j < code.n(); j++) {
        const size_t which = group_of(code, j);
        ColumnGroup& group = groups[which];
        group.columns.push_back(j);
        for (uint32_t e = columns.start[j]; e < columns.start[j + 1]; e++)
            group.edges.push_back(
                {uint32_t(columns.index[e] * lanes), 32u * code.field().inverse(columns.value[e])});
        group.edges.resize(group.columns.size() * kernel_weights[which],
                           {uint32_t(code.m() * lanes), 0});
    }
}

size_t LaneState::edges(const Code& code)
{
    size_t count = 0;
    for (size_t j = 0; j < code.n(); j++)
        count += kernel_weights[group_of(code, j)];
    return count;
}

int LaneState::reliability_limit(const Code& code, const MajorityRule& rule, bool byte_scores)
{
    constexpr int any = INT16_MAX, none = -1;
    constexpr int largest_divisor = 31; // a 16-bit reciprocal divides every cost exactly
    const uint32_t weight = code.columns().max_weight();
    // Where votes accumulate, half of the range is for those of earlier iterations.
    const int64_t votes = weight * rule.vote_scale * (rule.accumulates ? 2 : 1);
    if (weight > kernel_weights.back() || votes > INT16_MAX)
        return none;
    if (rule.base == MajorityPolicy::Base::hard)
        return !byte_scores && rule.cost_scale <= INT16_MAX ? any : none;
    if (rule.base == MajorityPolicy::Base::clipped) {
        const bool fits =
            byte_scores ? rule.c1 == 1 && rule.vote_scale <= 255 : rule.c1 <= largest_divisor;
        return fits && rule.c2 <= INT16_MAX ? (byte_scores ? 254 : any) : none;
    }

    int limit = INT16_MAX / std::max(rule.cost_scale, votes);
    if (byte_scores)
        limit =
            rule.cost_scale <= byte_score_zero ? 254 / std::max<int64_t>(rule.vote_scale, 1) : 0;
    for (size_t i = 0; i < code.m(); i++)
        if (code.rows().weight(i) == 1 && limit < certain_reliability(code.field().bits()))
            return none;
    return limit ? limit : none;
}

} // namespace gr::nbmlgd::decoders::majority
