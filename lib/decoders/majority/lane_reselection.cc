#include "decoders/majority/lane_reselection.h"
#include <utility>

namespace gr::nbmlgd::decoders::majority {
namespace {

/// Keeps the best two of the values offered. Ties go to the smallest; a repeat changes nothing.
struct TopTwo {
    void offer(int64_t reliability, uint8_t value)
    {
        const int64_t key = reliability * 256 + (255 - value);
        second = std::max(second, key == first ? second : std::min(first, key));
        first = std::max(first, key);
    }
    static uint8_t value(int64_t key) { return 255 - (key & 255); }

    int64_t first = INT64_MIN, second = INT64_MIN;
};

} // namespace

LaneReselection::LaneReselection(LaneState& state, size_t lane) : d_state(state), d_lane(lane)
{
    const size_t usual_symbols = state.rule.reselects ? 32 : 1; // 50 iterations seldom touch more
    d_touched.reserve(usual_symbols);
    d_rows.reserve(usual_symbols * state.code.field().q());
}

uint8_t LaneReselection::syndrome(int age, size_t check) const
{
    const LaneState::Syndrome& nibbles = d_state.syndromes[age];
    return nibbles.low[at(check)] | nibbles.high[at(check)] << 4;
}

size_t LaneReselection::touch(uint32_t j)
{
    for (size_t index = 0; index < d_touched.size(); index++)
        if (d_touched[index].symbol == j)
            return index;
    const int bits = d_state.code.field().bits(), q = 1 << bits;
    const size_t index = d_touched.size();
    d_touched.push_back({j, {}});
    d_rows.resize(std::max(d_rows.size(), d_touched.size() * q));

    int cost[256]; // by the bits that differ from the hard decision
    cost[0] = 0;
    for (int t = 0; t < bits; t++) {
        const int size = d_state.magnitude[at(j * bits + t)];
        for (int flips = 0; flips < 1 << t; flips++)
            cost[flips + (1 << t)] = cost[flips] + size;
    }
    const MajorityRule rule = d_state.rule;
    const uint8_t hard = d_state.hard[at(j)];
    int64_t* base = row(index);
    for (int a = 0; a < q; a++)
        base[a] = -rule.loss(cost[a ^ hard], cost[q - 1]);
    find_leaders(index);
    return index;
}

void LaneReselection::find_leaders(size_t index)
{
    const int64_t* base = row(index);
    TopTwo top;
    for (int a = 0, q = d_state.code.field().q(); a < q; a++)
        top.offer(base[a], a);
    d_touched[index].leaders[0] = TopTwo::value(top.first);
    d_touched[index].leaders[1] = TopTwo::value(top.second);
}

LaneReselection::Ranking LaneReselection::rank(size_t index)
{
    const LaneState& state = d_state;
    const Field& field = state.code.field();
    const SparseMatrix& columns = state.code.columns();
    const uint32_t j = d_touched[index].symbol, first = columns.start[j],
                   weight = columns.weight(j);
    const uint8_t hard = state.hard[at(j)], previous = state.decisions[1][at(j)];

    // The votes go into the row, and come out again below.
    int64_t* reliability = row(index);
    uint8_t votes[kernel_weights.back()];
    int16_t weights[kernel_weights.back()];
    for (uint32_t e = 0; e < weight; e++) {
        const uint32_t i = columns.index[first + e];
        votes[e] =
            previous ^ field.multiply(field.inverse(columns.value[first + e]), syndrome(1, i));
        weights[e] = state.vote_weight(at(i), at(j));
        reliability[votes[e]] += weights[e];
    }
    TopTwo top;
    for (uint8_t leader : d_touched[index].leaders)
        top.offer(reliability[leader], leader);
    for (uint32_t e = 0; e < weight; e++)
        top.offer(reliability[votes[e]], votes[e]);
    uint8_t decision = TopTwo::value(top.first), runner_up = TopTwo::value(top.second);
    if (decision != hard && reliability[hard] == reliability[decision])
        runner_up = std::exchange(decision, hard);
    const Ranking ranking{decision, runner_up, reliability[decision] - reliability[runner_up]};
    for (uint32_t e = 0; e < weight; e++)
        reliability[votes[e]] -= weights[e];
    return ranking;
}

LaneReselection::Ranking LaneReselection::rank_any(uint32_t j)
{
    const size_t touched = d_touched.size();
    const Ranking ranking = rank(touch(j));
    d_touched.resize(touched);
    return ranking;
}

// The vote's margins are lower bounds. So the symbol with the lowest is the one, if its bound is
// met; otherwise its true margin says which others are worth a closer look.
uint32_t LaneReselection::find_weakest()
{
    const auto unsatisfied = [&](size_t i) { return syndrome(0, i); };
    const auto bound = [margins = &d_state.margin[d_lane], lanes = d_state.lanes](uint32_t j) {
        return margins[j * lanes];
    };
    const SparseMatrix& H = d_state.code.rows();
    int64_t reached = INT64_MAX;
    if (d_state.has_margins) {
        const uint32_t j = weakest_symbol(H, unsatisfied, bound);
        reached = rank_any(j).margin;
        if (reached == bound(j))
            return j;
    }
    const SparseMatrix& columns = d_state.code.columns();
    std::pair<int64_t, uint32_t> weakest{INT64_MAX, 0};
    for (uint32_t j = 0; j < columns.rows(); j++) {
        const auto checks = columns.index.begin() + columns.start[j];
        if ((!d_state.has_margins || bound(j) <= reached) &&
            std::any_of(checks, checks + columns.weight(j), unsatisfied))
            weakest = std::min(weakest, {rank_any(j).margin, j});
    }
    return weakest.second;
}

void LaneReselection::reselect()
{
    LaneState& state = d_state;
    const uint32_t j = find_weakest();
    const size_t index = touch(j);
    const Ranking ranking = rank(index);
    row(index)[ranking.decision] -= state.rule.zeta;
    row(index)[ranking.runner_up] += state.rule.zeta;
    find_leaders(index);
    state.decisions[0][at(j)] = ranking.runner_up;

    const SparseMatrix& columns = state.code.columns();
    for (uint32_t e = columns.start[j]; e < columns.start[j + 1]; e++) {
        const uint8_t change =
            state.code.field().multiply(columns.value[e], ranking.decision ^ ranking.runner_up);
        state.syndromes[0].low[at(columns.index[e])] ^= change & 15;
        state.syndromes[0].high[at(columns.index[e])] ^= change >> 4;
    }
}

void LaneReselection::record(uint32_t j, const Ranking& ranking)
{
    d_state.decisions[0][at(j)] = ranking.decision;
    d_state.margin[at(j)] = std::min<int64_t>(ranking.margin, 255);
}

void LaneReselection::settle(uint32_t j) { record(j, rank_any(j)); }

void LaneReselection::correct_decisions()
{
    for (size_t index = 0; index < d_touched.size(); index++)
        record(d_touched[index].symbol, rank(index));
}

} // namespace gr::nbmlgd::decoders::majority
