#include "decoders/majority/lane_state.h"

namespace gr::nbmlgd {

LaneState::LaneState(const Code& code, const MajorityRule& rule, size_t lanes)
    : code(code), rule(rule), lanes(lanes), magnitude(code.code_bits() * lanes),
      hard(code.n() * lanes), level(code.n() * lanes), weight_sum((code.m() + 1) * lanes),
      weight_second(weight_sum), decisions{hard, hard, hard},
      margin(rule.reselects ? code.n() * lanes : 0)
{
    for (Syndrome& syndrome : syndromes) {
        syndrome.low.resize(weight_sum.size());
        syndrome.high.resize(weight_sum.size());
    }
    if (rule.base == MajorityPolicy::Base::clipped)
        std::fill_n(weight_sum.begin(), code.m() * lanes, rule.vote_scale);

    const SparseMatrix& columns = code.columns();
    for (uint32_t j = 0; j < code.n(); j++) {
        const auto weight =
            std::lower_bound(kernel_weights.begin(), kernel_weights.end(), columns.weight(j));
        ColumnGroup& group = groups[weight - kernel_weights.begin()];
        group.columns.push_back(j);
        for (uint32_t e = columns.start[j]; e < columns.start[j + 1]; e++)
            group.edges.push_back({uint32_t(columns.index[e] * lanes),
                                   32u * code.field().inverse(columns.value[e])});
        group.edges.resize(group.columns.size() * *weight, {uint32_t(code.m() * lanes), 0});
    }
}

int LaneState::level_limit(const Code& code, const MajorityRule& rule)
{
    constexpr int largest_divisor = 31; // a 16-bit reciprocal divides every cost exactly
    const uint32_t weight = code.columns().max_weight();
    if (rule.accumulates || weight > kernel_weights.back())
        return -1;
    const int64_t votes = weight * rule.vote_scale;
    if (rule.base == MajorityPolicy::Base::soft) {
        const int64_t limit = INT16_MAX / std::max(2 * rule.base_scale, votes);
        return limit ? limit : -1;
    }
    return rule.c1 <= largest_divisor && rule.c2 <= INT16_MAX && votes <= INT16_MAX ? INT16_MAX : -1;
}

} // namespace gr::nbmlgd
