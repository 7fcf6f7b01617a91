#include "decoders/majority/lane_reselection.h"

namespace gr::nbmlgd {
namespace {

/// The best value other than `excluded`, the smallest on ties.
uint8_t best_other(const int64_t* reliability, int q, uint8_t excluded)
{
    int best = excluded == 0;
    int64_t top = reliability[best];
    for (int a = best + 1; a < q; a++) {
        const bool better = (reliability[a] > top) & (a != excluded);
        top = better ? reliability[a] : top;
        best = better ? a : best;
    }
    return best;
}

} // namespace

uint8_t LaneReselection::syndrome(int age, size_t check) const
{
    const LaneState::Syndrome& nibbles = d_state.syndromes[age];
    return nibbles.low[at(check)] | nibbles.high[at(check)] << 4;
}

LaneReselection::Ranking LaneReselection::rank_symbol(uint32_t j) const
{
    const LaneState& state = d_state;
    const Field& field = state.code.field();
    const SparseMatrix& columns = state.code.columns();
    const uint8_t hard = state.hard[at(j)];

    int cost[256]; // by the bits that differ from the hard decision
    cost[0] = 0;
    for (int t = 0; t < field.bits(); t++) {
        const int size = state.magnitude[at((j + 1) * field.bits() - 1 - t)];
        for (int flips = 0; flips < 1 << t; flips++)
            cost[flips + (1 << t)] = cost[flips] + size;
    }
    int64_t reliability[256];
    const MajorityRule rule = state.rule;
    for (int a = 0, q = field.q(); a < q; a++)
        reliability[a] = -rule.loss(cost[a ^ hard], cost[q - 1], a == hard);

    for (auto offset = std::lower_bound(d_offsets.begin(), d_offsets.end(), Offset{j, 0, 0});
         offset != d_offsets.end() && offset->symbol == j; ++offset)
        reliability[offset->value] += offset->amount;
    for (uint32_t e = columns.start[j]; e < columns.start[j + 1]; e++) {
        const uint32_t i = columns.index[e];
        const uint8_t change = field.multiply(field.inverse(columns.value[e]), syndrome(1, i));
        reliability[state.decisions[1][at(j)] ^ change] += int16_t(
            state.weight_sum[at(i)] - std::min(state.level[at(j)], state.weight_second[at(i)]));
    }
    uint8_t decision = hard, runner_up = best_other(reliability, field.q(), hard);
    if (reliability[runner_up] > reliability[hard]) {
        decision = runner_up;
        runner_up = best_other(reliability, field.q(), decision);
    }
    return {decision, runner_up, reliability[decision] - reliability[runner_up]};
}

void LaneReselection::add_offset(const Offset& offset)
{
    const auto place = std::lower_bound(d_offsets.begin(), d_offsets.end(), offset);
    if (place == d_offsets.end() || offset < *place)
        d_offsets.insert(place, offset);
    else
        place->amount += offset.amount;
}

void LaneReselection::reselect()
{
    LaneState& state = d_state;
    const uint32_t j = weakest_symbol(
        state.code.rows(), [&](size_t i) { return syndrome(0, i); },
        [&](uint32_t t) {
            const int64_t margin = state.has_margins ? state.margin[at(t)] : UINT16_MAX;
            return margin < UINT16_MAX ? margin : rank_symbol(t).margin;
        });
    const Ranking ranking = rank_symbol(j);
    add_offset({j, ranking.decision, -state.rule.zeta});
    add_offset({j, ranking.runner_up, state.rule.zeta});
    state.decisions[0][at(j)] = ranking.runner_up;

    const SparseMatrix& columns = state.code.columns();
    for (uint32_t e = columns.start[j]; e < columns.start[j + 1]; e++) {
        const uint8_t change =
            state.code.field().multiply(columns.value[e], ranking.decision ^ ranking.runner_up);
        state.syndromes[0].low[at(columns.index[e])] ^= change & 15;
        state.syndromes[0].high[at(columns.index[e])] ^= change >> 4;
    }
}

void LaneReselection::correct_decisions()
{
    for (size_t i = 0; i < d_offsets.size(); i++) {
        const uint32_t j = d_offsets[i].symbol;
        if (i && j == d_offsets[i - 1].symbol)
            continue;
        const Ranking ranking = rank_symbol(j);
        d_state.decisions[0][at(j)] = ranking.decision;
        d_state.margin[at(j)] = std::min<int64_t>(ranking.margin, UINT16_MAX);
    }
}

} // namespace gr::nbmlgd
