#include "decoders/majority/engines.h"
#include "decoders/symbol_costs.h"
#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/majority/table_engine.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// The loops over a row of the table are plain C++: compiled once per instruction set, they are
// vectorized for each.
HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::HWY_NAMESPACE {

using Base = MajorityPolicy::Base;

class Table final : public TableEngine
{
public:
    Table(const Code& code, const MajorityRule& rule)
        : TableEngine(code), d_code(code), d_field(code.field()), d_columns(code.columns()),
          d_rule(rule), d_n(code.n()), d_q(d_field.q()), d_costs(code), d_soft(code.code_bits()),
          d_reliability(d_n * d_q), d_base(rule.accumulates ? 0 : d_n * d_q), d_rival(d_n),
          d_level(d_n), d_edges(code.edges()), d_hard(d_n), d_decision(d_n), d_dissents(d_n),
          d_history{d_hard, d_hard}, d_syndrome(code.m()), d_sums(code.m()), d_next_sums(code.m())
    {
        for (size_t e = 0; e < d_edges.size(); e++) {
            d_edges[e].check = d_columns.index[e];
            d_edges[e].divide = d_field.products(d_field.inverse(d_columns.value[e])) -
                                d_field.products(0);
            d_edges[e].weight = rule.vote_scale;
        }
    }

    void decode_frame(Batch& batch, size_t frame, const int8_t* soft) override
    {
        initialize(soft);
        int k = 0;
        for (; !satisfied() && k < batch.max_iterations; k++) {
            if (batch.cancelled())
                return;
            if (d_rule.reselects && period(k))
                reselect();
            std::swap(d_history[0], d_history[1]);
            d_history[0] = d_decision;
            d_sums = d_next_sums;
            if (!d_rule.accumulates)
                vote_afresh();
            else if (d_rule.recomputes)
                accumulate_votes<true>();
            else
                accumulate_votes<false>();
            if (d_rule.eta)
                clip();
        }
        std::copy(d_decision.begin(), d_decision.end(), batch.codeword(frame));
        batch.finish(frame, satisfied(), k, period(k));
    }

private:
    struct Edge {
        uint32_t check;
        uint16_t divide; ///< where the field's products hold those of 1 / h
        uint8_t sent;    ///< the value that the symbol last sent to the check
        int64_t weight;
    };

    int64_t* row(size_t j) { return &d_reliability[j * d_q]; }

    bool satisfied() const
    {
        return std::all_of(d_syndrome.begin(), d_syndrome.end(), [](uint8_t s) { return !s; });
    }

    int period(int k) const
    {
        return k >= 1 && d_decision == d_history[0] ? 1 : k >= 2 && d_decision == d_history[1] ? 2 : 0;
    }

    void initialize(const int8_t* soft)
    {
        std::copy_n(soft, d_soft.size(), d_soft.begin());
        d_costs.compute(d_soft.data(), d_hard.data());
        const int bits = d_field.bits();
        for (size_t j = 0; j < d_n; j++) {
            int level = 0, weakest_bit = 128;
            for (int t = 0; t < bits; t++) {
                level += std::abs(soft[j * bits + t]);
                weakest_bit = std::min(weakest_bit, std::abs(soft[j * bits + t]));
            }
            d_level[j] = level;
            d_rival[j] = -d_rule.loss(weakest_bit, level, false);
            for (uint32_t e = d_columns.start[j], end = d_columns.start[j + 1]; e < end; e++)
                d_edges[e].sent = d_hard[j];
        }
        fill_base(d_rule.accumulates ? d_reliability.data() : d_base.data());
        if (d_rule.base == Base::soft)
            weigh_votes();
        d_decision = d_hard;
        std::fill(d_dissents.begin(), d_dissents.end(), 0);
        d_code.syndrome(d_hard.data(), d_syndrome.data());
        d_next_sums = d_syndrome;
    }

    /// Minus MajorityRule::loss() for every value of every symbol.
    void fill_base(int64_t* HWY_RESTRICT base) const
    {
        const float* HWY_RESTRICT costs = d_costs[0];
        const size_t q = d_q, size = d_n * q;
        if (d_rule.base == Base::soft) {
            const int32_t scale = -2 * d_rule.base_scale;
            for (size_t i = 0; i < size; i++)
                base[i] = int64_t(int32_t(costs[i])) * scale;
        } else if (d_rule.base == Base::hard) {
            std::fill_n(base, size, -d_rule.base_scale);
            for (size_t j = 0; j < d_n; j++)
                base[j * q + d_hard[j]] = 0;
        } else {
            // The extra half keeps the float quotient clear of whole numbers.
            const float slope = 2.0f / d_rule.c1;
            const int32_t c2 = d_rule.c2;
            for (size_t j = 0; j < d_n; j++, base += q, costs += q) {
                const float offset = (d_rule.rounding(d_level[j]) + 0.5f) * slope / 2;
                for (size_t a = 0; a < q; a++)
                    base[a] = -std::min(int32_t(costs[a] * slope + offset), c2);
            }
        }
    }

    void weigh_votes()
    {
        const SparseMatrix& H = d_code.rows();
        const uint32_t* place = d_code.column_order().data();
        const int64_t scale = d_rule.vote_scale;
        for (size_t i = 0; i < H.rows(); i++) {
            const uint32_t first = H.start[i], end = H.start[i + 1];
            int lowest = certain_level(d_field.bits()), second = lowest;
            for (uint32_t e = first; e < end; e++) {
                second = std::min(second, std::max(lowest, d_level[H.index[e]]));
                lowest = std::min(lowest, d_level[H.index[e]]);
            }
            for (uint32_t e = first; e < end; e++)
                d_edges[place[e]].weight =
                    scale * (lowest + second - std::min(d_level[H.index[e]], second));
        }
    }

    uint8_t vote(const Edge& edge) const
    {
        return edge.sent ^ d_field.products(0)[edge.divide + d_sums[edge.check]];
    }

    /// Reliabilities only grow here, so only a voted value can overtake the decision. Each symbol
    /// keeps its `rival`, the best reliability besides the decision's, and is looked at again only
    /// when that comes close.
    template <bool recomputes>
    void accumulate_votes()
    {
        const uint8_t *products = d_field.products(0), *sums = d_sums.data();
        const uint8_t *decisions = d_decision.data(), *dissents = d_dissents.data();
        const uint32_t* start = d_columns.start.data();
        const Edge *edges = d_edges.data(), *edge = edges;
        int64_t *reliability = d_reliability.data(), *rivals = d_rival.data();
        for (size_t j = 0, n = d_n, q = d_q; j < n; j++, reliability += q) {
            const uint8_t decision = decisions[j];
            int64_t rival = rivals[j];
            for (const Edge* end = edges + start[j + 1]; edge != end; edge++) {
                const uint8_t value = edge->sent ^ products[edge->divide + sums[edge->check]];
                const int64_t total = reliability[value] += edge->weight;
                // Without a branch: a vote for the decision counts as far below any rival.
                rival = std::max(rival, total - (int64_t(value == decision) << 62));
            }
            rivals[j] = rival;
            const int64_t margin = reliability[decision] - rival;
            if (HWY_UNLIKELY(recomputes ? margin <= 1 || dissents[j] : margin < 0))
                decide(j, decision);
        }
    }

    void vote_afresh()
    {
        d_reliability = d_base;
        for (size_t j = 0; j < d_n; j++) {
            for (uint32_t e = d_columns.start[j]; e < d_columns.start[j + 1]; e++)
                row(j)[vote(d_edges[e])] += d_edges[e].weight;
            decide(j, d_hard[j]);
        }
    }

    HWY_NOINLINE void decide(size_t j, uint8_t preferred)
    {
        const Ranking ranking = rank(row(j), d_q, preferred);
        d_rival[j] = row(j)[ranking.runner_up];
        const bool doubtful = d_rule.recomputes && ranking.margin <= 1;
        send(j, ranking.decision, doubtful ? ranking.runner_up : ranking.decision);
    }

    /// Makes `decision` the symbol's, and sends it to all its checks but those that voted for it,
    /// which get `to_supporters`.
    void send(size_t j, uint8_t decision, uint8_t to_supporters)
    {
        for (uint32_t e = d_columns.start[j]; e < d_columns.start[j + 1]; e++) {
            Edge& edge = d_edges[e];
            const uint8_t* times_h = d_field.products(d_columns.value[e]);
            const uint8_t value = vote(edge) == decision ? to_supporters : decision;
            d_syndrome[edge.check] ^= times_h[decision ^ d_decision[j]];
            d_next_sums[edge.check] ^= times_h[value ^ edge.sent];
            edge.sent = value;
        }
        d_decision[j] = decision;
        d_dissents[j] = to_supporters != decision;
    }

    /// Equation 1 of the paper, without its shift of the whole row, which changes no decision.
    void clip()
    {
        for (size_t j = 0, q = d_q; j < d_n; j++) {
            int64_t* reliability = row(j);
            const int64_t floor = reliability[d_decision[j]] - 2 * d_rule.eta;
            for (size_t a = 0; a < q; a++)
                reliability[a] = std::max(reliability[a], floor);
            d_rival[j] = std::max(d_rival[j], floor);
        }
    }

    void reselect()
    {
        const uint32_t j = weakest_symbol(
            d_code.rows(), [&](size_t i) { return d_syndrome[i]; },
            [&](size_t t) { return row(t)[d_decision[t]] - d_rival[t]; });
        const uint8_t runner_up = best_other(row(j), d_q, d_decision[j]);
        int64_t* target = d_rule.accumulates ? row(j) : &d_base[j * d_q];
        target[d_decision[j]] -= d_rule.zeta;
        target[runner_up] += d_rule.zeta;
        d_rival[j] = row(j)[best_other(row(j), d_q, runner_up)];
        send(j, runner_up, runner_up);
    }

    const Code& d_code;
    const Field& d_field;
    const SparseMatrix& d_columns;
    const MajorityRule d_rule;
    const size_t d_n, d_q;
    SymbolCosts d_costs;
    std::vector<float> d_soft;
    AlignedVector<int64_t> d_reliability, d_base, d_rival;
    std::vector<int> d_level;
    std::vector<Edge> d_edges;
    std::vector<uint8_t> d_hard, d_decision, d_dissents, d_history[2];
    // H times the decisions; H times the sent values as this iteration found and will leave them.
    std::vector<uint8_t> d_syndrome, d_sums, d_next_sums;
};

TableEngine* new_table(const Code& code, const MajorityRule& rule) { return new Table(code, rule); }

} // namespace gr::nbmlgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd {

HWY_EXPORT(new_table);

std::unique_ptr<TableEngine> make_table_engine(const Code& code, const MajorityRule& rule)
{
    require_memory("majority logic", code.n() * code.field().q() * (rule.accumulates ? 12 : 20));
    return std::unique_ptr<TableEngine>(HWY_DYNAMIC_DISPATCH(new_table)(code, rule));
}

} // namespace gr::nbmlgd
#endif
