// Min-Max and extended min-sum (EMS), on byte costs in eighths of a nat. They differ only in how
// a check combines two costs: the larger, or the sum. Vectors run across a message's q costs.
//
// Min-Max: Savin, "Min-Max decoding for non binary LDPC codes", 2008.
// EMS: Declercq and Fossorier, "Decoding algorithms for nonbinary LDPC codes over GF(q)", 2007.
#include <gnuradio/nbmlgd/algorithm_info.h>
#include "decoders/message_passing/binary_engine.h"
#include "decoders/message_passing/layered.h"
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/message_passing/min_sum.cc"
#include <hwy/foreach_target.h>
#include "decoders/message_passing/cost_rows-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE {

constexpr float steps_per_nat = 8;
constexpr int16_t max_prior = 2047;

// The compiler makes vectors of these two, which serve every width of row.

HWY_NOINLINE void round_costs(const input::SymbolCosts& costs, size_t n, size_t q, size_t width,
                              int16_t* belief)
{
    for (size_t j = 0; j < n; j++, belief += width) {
        const float* cost = costs[j];
        for (size_t a = 0; a < q; a++)
            belief[a] = std::min<int>(cost[a] * steps_per_nat + 0.5f, max_prior);
        std::fill(belief + q, belief + width, INT16_MAX);
    }
}

HWY_NOINLINE void round_llrs(const float* llrs, size_t count, int16_t* steps)
{
    for (size_t i = 0; i < count; i++) {
        const float size = std::min(std::abs(llrs[i]) * steps_per_nat + 0.5f, 255.f);
        steps[i] = int(std::copysign(size, llrs[i]));
    }
}

template <size_t width>
class MinSum final : public LayeredEngine
{
public:
    NBMLGD_SETUP MinSum(const Code& code, size_t nm, bool sums)
        : LayeredEngine(code, Order::adaptive), d_q(code.field().q()), d_nm(std::min(nm, d_q)),
          d_sums(sums), d_beliefs(code.n() * width), d_messages(code.edges() + 1), d_products(d_q),
          d_inputs(d_schedule.max_step_edges()), d_before(d_inputs.size()),
          d_after(d_inputs.size()), d_ceilings(d_inputs.size(), 255), d_steps(code.code_bits())
    {
        for (size_t j = 0; j < code.n(); j++)
            d_discounts.push_back(discount(code.columns().weight(j)));
        for (size_t h = 0; h < d_q; h++)
            for (size_t a = 0; a < width; a++)
                d_products[h].cost[a] = a < d_q ? code.field().multiply(h, a) : a;
        for (size_t a = 0; a < width; a++) {
            d_values[a] = a;
            d_padding[a] = a < d_q ? 0 : INT16_MAX;
        }
    }
    NBMLGD_SETUP ~MinSum() override = default;

private:
    /// Min-sum is surer than sum-product, so each cost in a reply is lowered: to a share of itself,
    /// but by no more than a limit. An offset alone would wipe out the weak replies from which
    /// punctured symbols start. The heavier the column, the more the excess adds up.
    struct Discount {
        int16_t sixteenths, limit;
    };
    Discount discount(size_t weight) const
    {
        constexpr Discount simulated[] = {{11, 3}, {11, 12}, {9, 12}, {7, 255}};
        return d_sums ? simulated[(weight > 2) + (weight > 3) + (weight > 8)] : Discount{16, 0};
    }

    static constexpr hn::CappedTag<int16_t, width> d16{};
    static constexpr hn::Rebind<uint8_t, decltype(d16)> d_half{};
    static constexpr size_t words = hn::MaxLanes(d16);
    using Edge = Schedule::Edge;
    using Costs = CostRow<width>;

    HWY_INLINE void cut(Costs* rows, size_t count)
    {
        if (d_nm < d_q)
            Costs::cut(rows, count, d_nm, d_ceilings.data());
    }

    HWY_INLINE void convolve(const Costs& any, const Costs& cut, uint8_t ceiling,
                             Costs& result) const
    {
        if (d_sums)
            any.template convolve<true>(cut, ceiling, d_q, result);
        else
            any.template convolve<false>(cut, ceiling, d_q, result);
    }

    /// In a field of under 16 values, restores the largest cost in the padding.
    HWY_INLINE auto padded(hn::Vec<decltype(d16)> x, size_t a) const
    {
        return width == 16 ? hn::Max(x, hn::Load(d16, d_padding + a)) : x;
    }

    void start(const SoftFrame& frame) override
    {
        const size_t n = d_code.n(), bits = d_code.field().bits();
        int16_t *belief = d_beliefs.data(), *steps = d_steps.data();
        if (frame.has_costs())
            return round_costs(frame.costs(), n, d_q, width, belief);
        round_llrs(frame.llrs(), n * bits, steps);
        for (size_t j = 0; j < n; j++, steps += bits, belief += width) {
            int cost_of_zero = 0;
            for (size_t t = 0; t < bits; t++)
                cost_of_zero += std::max<int>(steps[t], 0);
            for (size_t a = 0; a < width; a += words) {
                auto cost = hn::Set(d16, cost_of_zero);
                for (size_t t = 0; t < bits; t++) {
                    const auto one =
                        hn::TestBit(hn::Load(d16, d_values + a), hn::Set(d16, 1 << (bits - 1 - t)));
                    cost = hn::Sub(cost, hn::IfThenElseZero(one, hn::Set(d16, steps[t])));
                }
                hn::Store(padded(cost, a), d16, belief + a);
            }
        }
    }

    /// Takes a check's old message out of a belief. What is left, its lowest cost made 0, is the
    /// symbol's message to that check.
    HWY_INLINE void withdraw(const Edge& edge, Costs& out)
    {
        int16_t* belief = &d_beliefs[edge.symbol * width];
        const uint8_t* message = d_messages[edge.previous_message].cost;
        hn::Vec<decltype(d16)> x[width / words];
        auto lowest = hn::Set(d16, INT16_MAX);
        for (size_t a = 0; a < width; a += words) {
            x[a / words] = hn::Sub(hn::Load(d16, belief + a),
                                   hn::PromoteTo(d16, hn::Load(d_half, message + a)));
            lowest = hn::Min(lowest, x[a / words]);
        }
        lowest = hn::MinOfLanes(d16, lowest);
        for (size_t a = 0; a < width; a += words) {
            const auto cost = padded(hn::SaturatedSub(x[a / words], lowest), a);
            hn::Store(cost, d16, belief + a);
            hn::Store(hn::DemoteTo(d_half, cost), d_half, out.cost + a);
        }
    }

    /// Stores a check's new message and adds it to the belief. Returns the likeliest value.
    HWY_INLINE uint32_t deliver(const Edge& edge, const Costs& reply)
    {
        int16_t* belief = &d_beliefs[edge.symbol * width];
        uint8_t* message = d_messages[edge.message].cost;
        const Discount less = d_discounts[edge.symbol];
        const auto share = hn::Set(d16, less.sixteenths), limit = hn::Set(d16, less.limit);
        const hn::RebindToUnsigned<decltype(d16)> du;
        auto best = hn::Set(du, UINT16_MAX);
        for (size_t a = 0; a < width; a += words) {
            auto cost = hn::PromoteTo(d16, hn::Load(d_half, reply.cost + a));
            cost = hn::Max(hn::ShiftRight<4>(hn::Add(hn::Mul(cost, share), hn::Set(d16, 8))),
                           hn::Sub(cost, limit));
            hn::Store(hn::DemoteTo(d_half, cost), d_half, message + a);
            cost = hn::SaturatedAdd(hn::Load(d16, belief + a), cost);
            hn::Store(cost, d16, belief + a);
            // One value cost 0 before the message, so the best one fits a byte.
            const auto key = hn::Or(hn::ShiftLeft<8>(hn::Min(cost, hn::Set(d16, 255))),
                                    hn::Load(d16, d_values + a));
            best = hn::Min(best, hn::BitCast(du, key));
        }
        const uint32_t key = hn::GetLane(hn::MinOfLanes(du, best));
        if (HWY_UNLIKELY(key >> 8 == 255))
            return std::min_element(belief, belief + width) - belief;
        return key & 255;
    }

    void update(const Schedule::Step& step, uint32_t* decisions) override
    {
        const Edge* edges = step.edges;
        const size_t count = step.edge_count;
        Costs *inputs = d_inputs.data(), *before = d_before.data(), *after = d_after.data();
        const uint8_t* ceilings = d_ceilings.data();
        for (size_t k = 0; k < count; k++)
            withdraw(edges[k], after[k]);
        for (size_t k = 0; k < count; k++)
            after[k].permute(d_products[d_code.field().inverse(edges[k].entry)], inputs[k]);

        // For each edge, the sum of the terms before it, and of those after it.
        cut(inputs, count);
        for (size_t c = 0, first = 0; c < step.check_count; first += step.weights[c++]) {
            const size_t last = first + step.weights[c] - 1;
            before[first] = after[last] = Costs::certain_zero();
            if (first == last)
                continue;
            before[first + 1] = inputs[first];
            after[last - 1] = inputs[last];
            for (size_t up = first + 1, down = last - 1; up < last; up++, down--) {
                convolve(before[up], inputs[up], ceilings[up], before[up + 1]);
                convolve(after[down], inputs[down], ceilings[down], after[down - 1]);
            }
        }
        cut(before, count);
        for (size_t c = 0, first = 0; c < step.check_count; first += step.weights[c++]) {
            const size_t last = first + step.weights[c] - 1;
            for (size_t k = first + 1; k < last; k++)
                convolve(after[k], before[k], ceilings[k], after[k]);
            after[last] = before[last];
        }

        for (size_t k = 0; k < count; k++)
            after[k].permute(d_products[edges[k].entry], inputs[k]);
        for (size_t k = 0; k < count; k++)
            decisions[k] = deliver(edges[k], inputs[k]);
    }

    void belief(size_t symbol, float* out) override
    {
        for (size_t a = 0; a < d_q; a++)
            out[a] = d_beliefs[symbol * width + a] / -steps_per_nat;
    }

    const size_t d_q, d_nm;
    const bool d_sums;
    AlignedVector<int16_t> d_beliefs;
    AlignedVector<Costs> d_messages, d_products, d_inputs, d_before, d_after;
    std::vector<Discount> d_discounts; // of each symbol
    std::vector<uint8_t> d_ceilings;
    std::vector<int16_t> d_steps; // the LLRs
    alignas(vector_bytes) int16_t d_values[width];
    alignas(vector_bytes) int16_t d_padding[width];
};

template <size_t width = 16>
Engine* new_min_sum_from(const Code& code, size_t nm, bool sums)
{
    if constexpr (width < 256)
        if (size_t(code.field().q()) > width)
            return new_min_sum_from<2 * width>(code, nm, sums);
    return new MinSum<width>(code, nm, sums);
}

Engine* new_min_sum(const Code& code, size_t nm, bool sums)
{
    return new_min_sum_from(code, nm, sums);
}

} // namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::decoders::message_passing {
namespace {

HWY_EXPORT(new_min_sum);

std::unique_ptr<Engine> make_engine(const Code& code, const Parameters& parameters, bool sums)
{
    if (code.field().q() == 2)
        return make_binary_min_sum_engine(code, sums);
    require_memory(sums ? "ems" : "min-max", (6 * code.n() + code.edges()) * code.field().q());
    return std::unique_ptr<Engine>(
        HWY_DYNAMIC_DISPATCH(new_min_sum)(code, size_t(parameters.at("nm")), sums));
}

} // namespace

std::unique_ptr<Engine> make_min_max_engine(const Code& code, const Parameters& parameters)
{
    return make_engine(code, parameters, false);
}

std::unique_ptr<Engine> make_ems_engine(const Code& code, const Parameters& parameters)
{
    return make_engine(code, parameters, true);
}

} // namespace gr::nbmlgd::decoders::message_passing
#endif
