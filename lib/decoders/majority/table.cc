#include "decoders/majority/table.h"
#include "core/aligned.h"
#include "core/kernel_macros.h"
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
namespace gr::nbmlgd::decoders::majority::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;
using Base = MajorityPolicy::Base;

/// Each symbol's hard decision, and the sum of its magnitudes, of its positive values, and its
/// least magnitude.
template <int bits = 1>
HWY_NOINLINE void summarize_symbols(int width, const int8_t* soft, size_t n,
                                    uint8_t* HWY_RESTRICT hards,
                                    int16_t* HWY_RESTRICT reliabilities, int16_t* HWY_RESTRICT ones,
                                    int16_t* HWY_RESTRICT minima)
{
    if constexpr (bits < 8)
        if (width > bits)
            return summarize_symbols<bits + 1>(width, soft, n, hards, reliabilities, ones, minima);
    // Vectors measure a symbol at every bit, and only those that are symbols are kept.
    constexpr size_t stretch = 64;
    for (size_t first = 0; first < n; first += stretch) {
        const size_t count = std::min(stretch, n - first);
        int16_t values[stretch * bits + bits] = {};
        int16_t sums[stretch * bits], positives[stretch * bits], weakest[stretch * bits],
            signs[stretch * bits];
        std::copy_n(soft + first * bits, count * bits, values);
        for (size_t i = 0; i < stretch * bits; i++) {
            int16_t sum = 0, positive = 0, least = INT16_MAX, hard = 0;
            for (int t = 0; t < bits; t++) {
                const int16_t value = values[i + t], size = std::abs(value);
                hard = 2 * hard + (value > 0);
                sum += size;
                positive += std::max<int16_t>(value, 0);
                least = std::min(least, size);
            }
            sums[i] = sum;
            positives[i] = positive;
            weakest[i] = least;
            signs[i] = hard;
        }
        for (size_t j = 0; j < count; j++) {
            hards[first + j] = signs[j * bits];
            reliabilities[first + j] = sums[j * bits];
            ones[first + j] = positives[j * bits];
            minima[first + j] = weakest[j * bits];
        }
    }
}

/// Most checks are satisfied and vote for what is decided already. So every symbol's decision is
/// credited with all its votes at once, and only the unsatisfied checks are visited, to move
/// theirs.
///
/// A decision's reliability is kept apart, in `top`, and leaves a hole in its row of the table.
/// `rival` is the best of the rest. A symbol is decided again only when the two come close.
template <class Reliability>
class Table final : public ReliabilityTable
{
public:
    NBMLGD_SETUP Table(const Code& code, const MajorityRule& rule)
        : d_code(code), d_field(code.field()), d_rows(code.rows()), d_columns(code.columns()),
          d_rule(rule), d_n(code.n()), d_q(d_field.q()), d_table(d_n * d_q + hn::Lanes(d)),
          d_base(rule.accumulates ? 0 : d_table.size()), d_top(d_n), d_rival(d_n),
          d_base_rival(d_n), d_support(d_n), d_weight(code.edges(), rule.vote_scale),
          d_symbol_reliability(d_n), d_in_rows(code.edges()), d_sent(code.edges()), d_hard(d_n),
          d_decision(d_n), d_sent_runner_up(d_n), d_close(d_n), d_history{d_hard, d_hard},
          d_syndrome(code.m()), d_sums(code.m()), d_next_sums(code.m()), d_failed(code.m()),
          d_sum_of_ones(d_n), d_minima(d_n), d_terms(code.code_bits())
    {
        for (size_t e = 0; e < code.edges(); e++) {
            d_inverse.push_back(d_field.inverse(d_rows.value[e]));
            d_in_rows[code.column_order()[e]] = e;
        }
        d_runner_up_senders.reserve(d_n);
    }
    NBMLGD_SETUP ~Table() override = default;

    void start(const int8_t* soft) override
    {
        fill_base(soft);
        if (!d_rule.accumulates)
            d_base = d_table;
        Reliability* table = d_table.data();
        const uint8_t* hard = d_hard.data();
        for (size_t j = 0, n = d_n, q = d_q; j < n; j++)
            table[j * q + hard[j]] = hole;
        std::fill(d_top.begin(), d_top.end(), 0);
        if (!d_rule.accumulates)
            d_base_rival = d_rival;
        weigh_votes();
        d_decision = d_hard;
        std::fill(d_sent_runner_up.begin(), d_sent_runner_up.end(), 0);
        d_runner_up_senders.clear();
        d_code.syndrome(d_hard.data(), d_syndrome.data());
        d_next_sums = d_syndrome;
    }

    void iterate(int done) override
    {
        if (d_rule.reselects && period(done))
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

    bool satisfied() const override
    {
        uint8_t any = 0;
        for (const uint8_t sum : d_syndrome)
            any |= sum;
        return !any;
    }

    int period(int k) const override
    {
        return k >= 1 && d_decision == d_history[0]   ? 1
               : k >= 2 && d_decision == d_history[1] ? 2
                                                      : 0;
    }

    const uint8_t* decisions() const override { return d_decision.data(); }

private:
    static constexpr hn::ScalableTag<Reliability> d{};
    static constexpr Reliability hole = std::numeric_limits<Reliability>::min();
    /// A rival that makes sure that its symbol is decided again.
    static constexpr Reliability unknown = std::numeric_limits<Reliability>::max();

    /// Up to here, a 16-bit reciprocal divides every loss exactly.
    static constexpr int largest_divisor = 31;

    Reliability* row(size_t j) { return &d_table[j * d_q]; }

    /// Each symbol's hard decision, reliability and rival, and every value's base reliability, less
    /// the hard decision's.
    HWY_NOINLINE void fill_base(const int8_t* soft)
    {
        const MajorityRule rule = d_rule;
        const size_t n = d_n, q = d_q, bits = d_field.bits();
        summarize_symbols(bits, soft, n, d_hard.data(), d_symbol_reliability.data(),
                          d_sum_of_ones.data(), d_minima.data());
        const uint8_t* hards = d_hard.data();
        const int16_t *reliabilities = d_symbol_reliability.data(), *ones = d_sum_of_ones.data(),
                      *minima = d_minima.data();
        Reliability *HWY_RESTRICT rivals = d_rival.data(), *table = d_table.data();
        if (rule.base == Base::hard) {
            std::fill_n(table, n * q, Reliability(-rule.cost_scale / 2));
            std::fill_n(rivals, n, Reliability(-rule.cost_scale / 2));
            for (size_t j = 0; j < n; j++)
                table[j * q + hards[j]] = 0;
            return;
        }

        // A row is first its losses before dividing and clipping: a sum with a term for each bit.
        const bool clips = rule.base == Base::clipped, divides = rule.c1 > 1;
        const bool has_reciprocal = sizeof(Reliability) == 2 && rule.c1 <= largest_divisor;
        const Reliability scale = rule.cost_scale, ceiling = clips ? rule.c2 : unknown;
        const uint32_t reciprocal = 65535 / rule.c1 + 1;
        Reliability *terms = d_terms.data(), *starts = d_top.data();
        for (size_t i = 0; i < n * bits; i++)
            terms[i] = scale * soft[i];
        if (!divides)
            std::fill_n(starts, n, 0);
        else if (has_reciprocal)
            for (size_t j = 0; j < n; j++)
                starts[j] = rule.c1 - 1 - reliabilities[j] +
                            rule.c1 * (reliabilities[j] * reciprocal >> 16);
        else
            for (size_t j = 0; j < n; j++)
                starts[j] = rule.rounding(reliabilities[j]);
        for (size_t j = 0; j < n; j++) {
            rivals[j] = scale * minima[j] + starts[j];
            starts[j] += scale * ones[j];
        }
        if (!divides) {
            fill_rows<false>(ceiling);
            for (size_t j = 0; j < n; j++)
                rivals[j] = -std::min(rivals[j], ceiling);
        } else if (!has_reciprocal) {
            fill_rows<false>(unknown);
            const auto divide = [&](Reliability loss) {
                return -std::min<Reliability>(loss / rule.c1, ceiling);
            };
            std::transform(table, table + n * q, table, [&](Reliability x) { return divide(-x); });
            std::transform(rivals, rivals + n, rivals, divide);
        } else if constexpr (sizeof(Reliability) == 2) {
            fill_rows<true>(ceiling, reciprocal);
            for (size_t j = 0; j < n; j++)
                rivals[j] = -std::min<Reliability>(rivals[j] * reciprocal >> 16, ceiling);
        }
    }

    /// Writes minus each value's loss, from value 0's in `d_top` and each bit's in `d_terms`. Only
    /// this much is compiled for each field.
    template <bool divides, int bits = 1>
    HWY_NOINLINE void fill_rows(Reliability ceiling, uint16_t reciprocal = 0)
    {
        if constexpr (bits < 8)
            if (d_field.bits() > bits)
                return fill_rows<divides, bits + 1>(ceiling, reciprocal);
        constexpr size_t q = 1 << bits;
        constexpr hn::CappedTag<Reliability, q> row_d;
        constexpr size_t lanes = hn::MaxLanes(row_d), vectors = q / lanes;
        constexpr int lane_bits = __builtin_ctz(lanes);
        hn::Vec<decltype(row_d)> slopes[bits];
        for (int t = 0; t < lane_bits; t++)
            slopes[t] = hn::IfThenElseZero(hn::TestBit(hn::Iota(row_d, 0), hn::Set(row_d, 1 << t)),
                                           hn::Set(row_d, -1));
        const auto finish = [&](auto loss) HWY_ATTR {
            if constexpr (divides) {
                const hn::RebindToUnsigned<decltype(row_d)> du;
                loss =
                    hn::BitCast(row_d, hn::MulHigh(hn::BitCast(du, loss), hn::Set(du, reciprocal)));
            }
            return hn::Neg(hn::Min(loss, hn::Set(row_d, ceiling)));
        };
        const Reliability *terms = d_terms.data(), *starts = d_top.data();
        Reliability* HWY_RESTRICT table = d_table.data();
        for (size_t j = 0, n = d_n; j < n; j++) {
            const Reliability* term = terms + j * bits + bits - 1;
            hn::Vec<decltype(row_d)> losses[vectors];
            losses[0] = hn::Set(row_d, starts[j]);
            for (int t = 0; t < lane_bits; t++)
                losses[0] = hn::Sub(losses[0], hn::And(slopes[t], hn::Set(row_d, *term--)));
            for (size_t filled = 1; filled < vectors; filled *= 2, term--)
                for (size_t i = 0; i < filled; i++)
                    losses[filled + i] = hn::Sub(losses[i], hn::Set(row_d, *term));
            for (size_t i = 0; i < vectors; i++)
                hn::StoreU(finish(losses[i]), row_d, table + j * q + i * lanes);
        }
    }

    /// All votes of a check weigh its lowest reliability, but the one for that very symbol.
    HWY_NOINLINE void weigh_votes()
    {
        const Reliability scale = d_rule.vote_scale;
        Reliability* HWY_RESTRICT support = d_support.data();
        const uint32_t* column_start = d_columns.start.data();
        const size_t n = d_n;
        if (d_rule.base != Base::soft) {
            for (size_t j = 0; j < n; j++)
                support[j] = scale * (column_start[j + 1] - column_start[j]);
            return;
        }
        std::fill_n(support, n, 0);
        const uint32_t *symbol = d_rows.index.data(), *start = d_rows.start.data();
        const int16_t* reliability = d_symbol_reliability.data();
        Reliability* HWY_RESTRICT weights = d_weight.data();
        const uint32_t certain = certain_reliability(d_field.bits());
        for (size_t i = 0, m = d_rows.rows(); i < m; i++) {
            const uint32_t* own = symbol + start[i];
            const uint32_t count = start[i + 1] - start[i];
            // A key's low half is its edge.
            uint32_t lowest = certain << 16 | 0xFFFF, second = lowest;
            for (uint32_t e = 0; e < count; e++) {
                const uint32_t key = uint32_t(reliability[own[e]]) << 16 | e;
                const uint32_t less = std::min(key, lowest);
                second = std::min(second, key ^ lowest ^ less);
                lowest = less;
            }
            const Reliability usual = scale * (lowest >> 16), more = scale * (second >> 16) - usual;
            std::fill_n(weights + start[i], count, usual);
#pragma GCC unroll 4
            for (uint32_t e = 0; e < count; e++)
                support[own[e]] += usual;
            if (count) {
                weights[start[i] + (lowest & 0xFFFF)] += more;
                support[own[lowest & 0xFFFF]] += more;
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
    HWY_NOINLINE void correct_votes(size_t j)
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
        // Which checks fail is hard to predict, so they are listed without a branch.
        uint32_t* failed = d_failed.data();
        const uint8_t* sums = d_sums.data();
        size_t count = 0;
        for (uint32_t i = 0, m = d_sums.size(); i < m; i++) {
            failed[count] = i;
            count += sums[i] != 0;
        }
        for (size_t k = 0; k < count; k++)
            vote_against(failed[k]);
        for (size_t j : d_runner_up_senders)
            if (d_sent_runner_up[j])
                correct_votes(j);
        // A loop of its own, because a vector cannot read values that are still being stored.
        for (size_t j : d_runner_up_senders)
            d_rival[j] = best_of_rest(j);
        d_runner_up_senders.clear();
    }

    void decide_close_symbols()
    {
        const size_t n = d_n;
        const Reliability far = d_rule.recomputes ? 2 : 0;
        const uint8_t* HWY_RESTRICT sent_runner_up = d_sent_runner_up.data();
        const Reliability *HWY_RESTRICT top = d_top.data(), *HWY_RESTRICT rival = d_rival.data();
        uint8_t* HWY_RESTRICT close = d_close.data();
        for (size_t j = 0; j < n; j++)
            close[j] = (rival[j] > top[j] - far) | sent_runner_up[j];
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
        const bool is_close = d_rule.recomputes && d_top[j] - d_rival[j] <= 1;
        send(j, decision, is_close ? runner_up(j) : decision);
    }

    /// Makes `decision` the symbol's, and sends it to all its checks but those that voted for it,
    /// which get `to_supporters`.
    HWY_NOINLINE void send(size_t j, uint8_t decision, uint8_t to_supporters)
    {
        const uint8_t before = d_decision[j], had_differed = -d_sent_runner_up[j];
        uint8_t *syndrome = d_syndrome.data(), *next_sums = d_next_sums.data(),
                *sents = d_sent.data();
        uint8_t differs = 0;
        for (size_t c = d_columns.start[j], end = d_columns.start[j + 1]; c < end; c++) {
            // Masks stand in for branches, which would be guessed wrong half the time.
            const uint8_t old = before ^ ((before ^ sents[c]) & had_differed);
            const uint8_t swap = (to_supporters ^ decision) & -uint8_t(vote_of(c, old) == decision);
            const uint8_t* times_h = d_field.products(d_columns.value[c]);
            const size_t i = d_columns.index[c];
            const uint8_t of_decision = times_h[decision ^ before],
                          of_sent = times_h[decision ^ swap ^ old];
            sents[c] = decision ^ swap;
            syndrome[i] ^= of_decision;
            next_sums[i] ^= of_sent;
            differs |= swap;
        }
        d_decision[j] = decision;
        d_sent_runner_up[j] = differs != 0;
        if (differs)
            d_runner_up_senders.push_back(j);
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
    AlignedVector<Reliability> d_table, d_base, d_top, d_rival, d_base_rival;
    AlignedVector<Reliability> d_support, d_weight; // of all a symbol's votes, and of each edge's
    std::vector<int16_t> d_symbol_reliability;
    std::vector<uint32_t> d_in_rows; // for each entry of the columns, its place in the rows
    // The symbols that have sent some check their runner-up in place of their decision.
    std::vector<uint32_t> d_runner_up_senders;
    std::vector<uint8_t> d_inverse, d_sent, d_hard, d_decision, d_sent_runner_up, d_close,
        d_history[2];
    // H times the decisions; H times the sent values as this iteration found and will leave them.
    std::vector<uint8_t> d_syndrome, d_sums, d_next_sums;
    std::vector<uint32_t> d_failed;
    // For fill_base(): each symbol's sum of positive values and least magnitude, and each bit's
    // value in losses.
    std::vector<int16_t> d_sum_of_ones, d_minima;
    std::vector<Reliability> d_terms;
};

ReliabilityTable* new_table(const Code& code, const MajorityRule& rule, int bits)
{
    if (bits == 16)
        return new Table<int16_t>(code, rule);
    if (bits == 32)
        return new Table<int32_t>(code, rule);
    return new Table<int64_t>(code, rule);
}

} // namespace gr::nbmlgd::decoders::majority::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::decoders::majority {

HWY_EXPORT(new_table);

std::unique_ptr<ReliabilityTable> make_table(const Code& code, const MajorityRule& rule, int bits)
{
    return std::unique_ptr<ReliabilityTable>(HWY_DYNAMIC_DISPATCH(new_table)(code, rule, bits));
}

} // namespace gr::nbmlgd::decoders::majority
#endif
