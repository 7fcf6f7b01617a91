#include "decoders/majority/table_engine.h"
#include "decoders/input/symbol_costs.h"
#include <cstring>
#include <limits>
#include <utility>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/majority/table.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Most loops here are plain C++: compiled once per instruction set, they are
// vectorized for each.
HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Base = MajorityPolicy::Base;

/// Most checks are satisfied and vote for what is decided already. So every symbol's decision is
/// credited with all its votes at once, and only the unsatisfied checks are visited, to move
/// theirs.
///
/// A decision's reliability is kept apart, in `top`, and leaves a hole in its row of the table.
/// `rival` is the best of the rest. A symbol is decided again only when the two come close.
template <class Reliability>
class Table final : public FrameDecoder
{
public:
    Table(const Code& code, const MajorityRule& rule)
        : d_code(code), d_field(code.field()), d_rows(code.rows()), d_columns(code.columns()),
          d_rule(rule), d_n(code.n()), d_q(d_field.q()), d_costs(code), d_soft(code.code_bits()),
          d_table(d_n * d_q + hn::Lanes(d)), d_base(rule.accumulates ? 0 : d_table.size()),
          d_top(d_n), d_rival(d_n), d_base_rival(d_n), d_support(d_n),
          d_weight(code.edges(), rule.vote_scale), d_symbol_reliability(d_n),
          d_in_rows(code.edges()), d_sent(code.edges()), d_hard(d_n), d_decision(d_n),
          d_dissents(d_n), d_close(d_n), d_history{d_hard, d_hard}, d_syndrome(code.m()),
          d_sums(code.m()), d_next_sums(code.m())
    {
        for (size_t e = 0; e < code.edges(); e++) {
            d_inverse.push_back(d_field.inverse(d_rows.value[e]));
            d_in_rows[code.column_order()[e]] = e;
        }
        d_dissenters.reserve(d_n);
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
                forget_votes();
            vote();
            decide_close_symbols();
            if (d_rule.eta)
                clip();
        }
        std::copy(d_decision.begin(), d_decision.end(), batch.codeword(frame));
        batch.finish(frame, satisfied() ? Ending::codeword : Ending::limit, k, period(k), soft);
    }

private:
    static constexpr hn::ScalableTag<Reliability> d{};
    static constexpr Reliability hole = std::numeric_limits<Reliability>::min();
    /// A rival that makes sure that its symbol is decided again.
    static constexpr Reliability unknown = std::numeric_limits<Reliability>::max();

    Reliability* row(size_t j) { return &d_table[j * d_q]; }

    bool satisfied() const
    {
        return std::all_of(d_syndrome.begin(), d_syndrome.end(), [](uint8_t s) { return !s; });
    }

    int period(int k) const
    {
        return k >= 1 && d_decision == d_history[0]   ? 1
               : k >= 2 && d_decision == d_history[1] ? 2
                                                      : 0;
    }

    HWY_NOINLINE void initialize(const int8_t* soft)
    {
        std::copy_n(soft, d_soft.size(), d_soft.begin());
        d_costs.compute(d_soft.data(), d_hard.data());
        for (size_t j = 0; j < d_n; j++)
            d_symbol_reliability[j] = d_costs[j][d_hard[j] ^ (d_q - 1)];
        fill_base();
        if (!d_rule.accumulates)
            d_base = d_table;
        for (size_t j = 0, q = d_q; j < d_n; j++) {
            Reliability *values = row(j), rival = hole;
            const size_t hard = d_hard[j];
            for (size_t bit = 1; bit < q; bit *= 2)
                rival = std::max(rival, values[hard ^ bit]);
            d_top[j] = std::exchange(values[hard], hole);
            d_rival[j] = rival;
        }
        if (!d_rule.accumulates)
            d_base_rival = d_rival;
        weigh_votes();
        d_decision = d_hard;
        std::fill(d_dissents.begin(), d_dissents.end(), 0);
        d_dissenters.clear();
        d_code.syndrome(d_hard.data(), d_syndrome.data());
        d_next_sums = d_syndrome;
    }

    /// Every value's base reliability, less the hard decision's.
    HWY_NOINLINE void fill_base()
    {
        Reliability* HWY_RESTRICT base = d_table.data();
        const float* HWY_RESTRICT costs = d_costs[0];
        const size_t q = d_q, size = d_n * q;
        if (d_rule.base == Base::soft) {
            const Reliability scale = -d_rule.cost_scale;
            for (size_t i = 0; i < size; i++)
                base[i] = Reliability(int32_t(costs[i])) * scale;
        } else if (d_rule.base == Base::hard) {
            std::fill_n(base, size, Reliability(-d_rule.cost_scale / 2));
            for (size_t j = 0; j < d_n; j++)
                base[j * q + d_hard[j]] = 0;
        } else {
            // The extra half keeps the float quotient clear of whole numbers.
            const float slope = 2.0f / d_rule.c1;
            const int32_t c2 = d_rule.c2;
            const hn::ScalableTag<float, sizeof(Reliability) == 8 ? -1 : 0> df;
            const hn::RebindToSigned<decltype(df)> di;
            const hn::Rebind<Reliability, decltype(df)> out;
            for (size_t j = 0; j < d_n; j++, base += q, costs += q) {
                const auto offset =
                    hn::Set(df, (d_rule.rounding(d_symbol_reliability[j]) + 0.5f) * slope / 2);
                // A short row spills into the next ones, which are written after it.
                for (size_t a = 0; a < q; a += hn::Lanes(df)) {
                    const auto steps =
                        hn::MulAdd(hn::LoadU(df, costs + a), hn::Set(df, slope), offset);
                    const auto value = hn::Neg(hn::Min(hn::ConvertTo(di, steps), hn::Set(di, c2)));
                    if constexpr (sizeof(Reliability) == 2)
                        hn::StoreU(hn::DemoteTo(out, value), out, base + a);
                    else if constexpr (sizeof(Reliability) == 4)
                        hn::StoreU(value, out, base + a);
                    else
                        hn::StoreU(hn::PromoteTo(out, value), out, base + a);
                }
            }
        }
    }

    HWY_NOINLINE void weigh_votes()
    {
        const Reliability scale = d_rule.vote_scale;
        const bool soft = d_rule.base == Base::soft;
        for (size_t j = 0; j < d_n; j++)
            d_support[j] = soft ? 0 : scale * d_columns.weight(j);
        const uint32_t* symbol = d_rows.index.data();
        const int16_t* reliability = d_symbol_reliability.data();
        for (size_t i = 0; soft && i < d_rows.rows(); i++) {
            const size_t first = d_rows.start[i], end = d_rows.start[i + 1];
            int16_t lowest = certain_reliability(d_field.bits()), second = lowest;
            for (size_t e = first; e < end; e++) {
                second = std::min(second, std::max(lowest, reliability[symbol[e]]));
                lowest = std::min(lowest, reliability[symbol[e]]);
            }
            for (size_t e = first; e < end; e++) {
                d_weight[e] = scale * (lowest + second - std::min(reliability[symbol[e]], second));
                d_support[symbol[e]] += d_weight[e];
            }
        }
    }

    void forget_votes()
    {
        d_table = d_base;
        for (size_t j = 0; j < d_n; j++) {
            d_top[j] = std::exchange(row(j)[d_decision[j]], hole);
            d_rival[j] = d_decision[j] == d_hard[j] ? d_base_rival[j] : unknown;
        }
    }

    /// What entry c of the columns votes for, given the value that it was sent.
    uint8_t vote_of(size_t c, uint8_t sent) const
    {
        return sent ^ d_field.multiply(d_inverse[d_in_rows[c]], d_sums[d_columns.index[c]]);
    }

    /// Corrects the votes for a symbol that did not send its decision to every check.
    HWY_NOINLINE void vote_on_dissenter(size_t j)
    {
        const uint8_t decision = d_decision[j];
        Reliability* values = row(j);
        values[decision] = d_top[j];
        for (size_t c = d_columns.start[j], end = d_columns.start[j + 1]; c < end; c++) {
            const uint8_t change = vote_of(c, 0);
            values[decision ^ change] -= d_weight[d_in_rows[c]];
            values[d_sent[c] ^ change] += d_weight[d_in_rows[c]];
        }
        d_top[j] = std::exchange(values[decision], hole);
    }

    /// Moves the votes of an unsatisfied check from its symbols' decisions to other values.
    HWY_NOINLINE void vote_against(size_t i)
    {
        const size_t first = d_rows.start[i], count = d_rows.weight(i), q = d_q;
        const uint32_t* symbol = &d_rows.index[first];
        const uint8_t *inverse = &d_inverse[first], *times_sum = d_field.products(d_sums[i]);
        const uint8_t* decision = d_decision.data();
        const Reliability* weights = &d_weight[first];
        Reliability *table = d_table.data(), *top = d_top.data(), *rival = d_rival.data();
#pragma GCC unroll 4
        for (size_t e = 0; e < count; e++) {
            const size_t j = symbol[e];
            const Reliability weight = weights[e];
            const Reliability total = table[j * q + (decision[j] ^ times_sum[inverse[e]])] +=
                weight;
            top[j] -= weight;
            rival[j] = std::max(rival[j], total);
        }
    }

    void vote()
    {
        std::transform(d_top.begin(), d_top.end(), d_support.begin(), d_top.begin(), std::plus());
        for (size_t i = 0; i < d_sums.size(); i++)
            if (d_sums[i])
                vote_against(i);
        for (size_t j : d_dissenters)
            if (d_dissents[j])
                vote_on_dissenter(j);
        // A loop of its own, because a vector cannot read values that are still being stored.
        for (size_t j : d_dissenters)
            d_rival[j] = best_of_rest(j);
        d_dissenters.clear();
    }

    void decide_close_symbols()
    {
        const size_t n = d_n;
        const Reliability far = d_rule.recomputes ? 2 : 0;
        const uint8_t* HWY_RESTRICT dissents = d_dissents.data();
        const Reliability *HWY_RESTRICT top = d_top.data(), *HWY_RESTRICT rival = d_rival.data();
        uint8_t* HWY_RESTRICT close = d_close.data();
        for (size_t j = 0; j < n; j++)
            close[j] = (rival[j] > top[j] - far) | dissents[j];
        for (size_t j = 0; const void* next = std::memchr(close + j, 1, n - j); j++)
            decide(j = static_cast<const uint8_t*>(next) - close);
    }

    Reliability best_of_rest(size_t j)
    {
        const auto in_row = hn::FirstN(d, d_q);
        auto best = hn::Set(d, hole);
        for (size_t a = 0; a < d_q; a += hn::Lanes(d))
            best = hn::IfThenElse(in_row, hn::Max(best, hn::LoadU(d, row(j) + a)), best);
        return hn::GetLane(hn::MaxOfLanes(d, best));
    }

    /// The smallest value whose reliability is the rival's.
    uint8_t runner_up(size_t j)
    {
        const auto rival = hn::Set(d, d_rival[j]);
        for (size_t a = 0;; a += hn::Lanes(d))
            if (const auto lane = hn::FindFirstTrue(d, hn::Eq(hn::LoadU(d, row(j) + a), rival));
                lane >= 0)
                return a + lane;
    }

    /// Moves `top` and the hole from one value to another.
    void promote(size_t j, uint8_t from, uint8_t to)
    {
        row(j)[from] = d_top[j];
        d_top[j] = std::exchange(row(j)[to], hole);
        d_rival[j] = best_of_rest(j);
    }

    HWY_NOINLINE void decide(size_t j)
    {
        uint8_t decision = d_rule.accumulates ? d_decision[j] : d_hard[j]; // wins a tie
        if (!d_rule.accumulates)
            promote(j, d_decision[j], decision);
        if (d_rival[j] > d_top[j]) {
            const uint8_t better = runner_up(j);
            promote(j, std::exchange(decision, better), better);
        }
        const bool doubtful = d_rule.recomputes && d_top[j] - d_rival[j] <= 1;
        send(j, decision, doubtful ? runner_up(j) : decision);
    }

    /// Makes `decision` the symbol's, and sends it to all its checks but those that voted for it,
    /// which get `to_supporters`.
    HWY_NOINLINE void send(size_t j, uint8_t decision, uint8_t to_supporters)
    {
        const uint8_t before = d_decision[j], dissented = -d_dissents[j];
        uint8_t *syndrome = d_syndrome.data(), *next_sums = d_next_sums.data(),
                *sents = d_sent.data();
        uint8_t dissent = 0;
        for (size_t c = d_columns.start[j], end = d_columns.start[j + 1]; c < end; c++) {
            // Masks stand in for branches, which would be guessed wrong half the time.
            const uint8_t old = before ^ ((before ^ sents[c]) & dissented);
            const uint8_t swap = (to_supporters ^ decision) & -uint8_t(vote_of(c, old) == decision);
            const uint8_t* times_h = d_field.products(d_columns.value[c]);
            const size_t i = d_columns.index[c];
            const uint8_t of_decision = times_h[decision ^ before],
                          of_sent = times_h[decision ^ swap ^ old];
            sents[c] = decision ^ swap;
            syndrome[i] ^= of_decision;
            next_sums[i] ^= of_sent;
            dissent |= swap;
        }
        d_decision[j] = decision;
        d_dissents[j] = dissent != 0;
        if (dissent)
            d_dissenters.push_back(j);
    }

    /// Equation 1 of the paper, without its shift of the whole row, which changes no decision.
    void clip()
    {
        for (size_t j = 0, q = d_q; j < d_n; j++) {
            Reliability* values = row(j);
            const Reliability floor = std::max<int64_t>(d_top[j] - 2 * d_rule.eta, hole);
            for (size_t a = 0; a < q; a++)
                values[a] = std::max(values[a], floor);
            values[d_decision[j]] = hole;
            d_rival[j] = std::max(d_rival[j], floor);
        }
    }

    void reselect()
    {
        const uint32_t j = weakest_symbol(
            d_rows, [&](size_t i) { return d_syndrome[i]; },
            [&](size_t t) { return int64_t(d_top[t]) - d_rival[t]; });
        const uint8_t from = d_decision[j], to = runner_up(j);
        if (!d_rule.accumulates) {
            d_base[j * d_q + from] -= d_rule.zeta;
            d_base[j * d_q + to] += d_rule.zeta;
            d_base_rival[j] = unknown;
        }
        d_top[j] -= d_rule.zeta;
        row(j)[to] += d_rule.zeta;
        promote(j, from, to);
        send(j, to, to);
    }

    const Code& d_code;
    const Field& d_field;
    const SparseMatrix &d_rows, &d_columns;
    const MajorityRule d_rule;
    const size_t d_n, d_q;
    SymbolCosts d_costs;
    std::vector<float> d_soft;
    AlignedVector<Reliability> d_table, d_base, d_top, d_rival, d_base_rival;
    AlignedVector<Reliability> d_support, d_weight; // of all a symbol's votes, and of each edge's
    std::vector<int16_t> d_symbol_reliability;
    std::vector<uint32_t> d_in_rows; // for each entry of the columns, its place in the rows
    // A symbol dissents when it has sent some check another value than its decision.
    std::vector<uint32_t> d_dissenters;
    std::vector<uint8_t> d_inverse, d_sent, d_hard, d_decision, d_dissents, d_close, d_history[2];
    // H times the decisions; H times the sent values as this iteration found and will leave them.
    std::vector<uint8_t> d_syndrome, d_sums, d_next_sums;
};

FrameDecoder* new_table(const Code& code, const MajorityRule& rule, int bits)
{
    if (bits == 16)
        return new Table<int16_t>(code, rule);
    if (bits == 32)
        return new Table<int32_t>(code, rule);
    return new Table<int64_t>(code, rule);
}

} // namespace gr::nbmlgd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd {

HWY_EXPORT(new_table);

std::unique_ptr<FrameDecoder> make_table(const Code& code, const MajorityRule& rule, int bits)
{
    return std::unique_ptr<FrameDecoder>(HWY_DYNAMIC_DISPATCH(new_table)(code, rule, bits));
}

} // namespace gr::nbmlgd
#endif
