// Sum-product on small fields, with one frame in each float lane. A permutation is then only an
// address, and the transform needs no shuffle.
#include "decoders/message_passing/qspa_lanes.h"
#include "decoders/message_passing/early_termination.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "decoders/message_passing/qspa_lanes.cc"
#include <hwy/foreach_target.h>
#include "decoders/message_passing/sum_product-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE {

constexpr hn::ScalableTag<float> d;
constexpr hn::ScalableTag<int32_t> di;
constexpr size_t lanes = hn::MaxLanes(d);

/// Block b of the result is four values of rows[4 * b].
template <class D>
HWY_INLINE hn::Vec<D> load_fours(D whole, const float* const* rows, size_t offset)
{
    if constexpr (hn::MaxLanes(D()) == 4) {
        return hn::Load(whole, rows[0] + offset);
    } else {
        const hn::Half<D> half;
        return hn::Combine(whole, load_fours(half, rows + hn::Lanes(half), offset),
                           load_fours(half, rows, offset));
    }
}

/// out[i * lanes + lane] = rows[lane][i] in the `fresh` lanes, for a count rounded up to four.
void fill_lanes(const float* const* rows, LaneSet fresh, size_t count, float* out)
{
    const auto mask = mask_of(d, fresh);
    for (size_t first = 0; first < count; first += 4) {
        hn::Vec<decltype(d)> v[4];
        for (size_t i = 0; i < 4; i++)
            v[i] = load_fours(d, rows + i, first);
        for (int round = 0; round < 2; round++) {
            const auto a = v[0], b = v[1], c = v[2], e = v[3];
            v[0] = hn::InterleaveLower(d, a, c);
            v[1] = hn::InterleaveUpper(d, a, c);
            v[2] = hn::InterleaveLower(d, b, e);
            v[3] = hn::InterleaveUpper(d, b, e);
        }
        for (size_t i = 0; i < 4; i++, out += lanes)
            hn::Store(hn::IfThenElse(mask, v[i], hn::Load(d, out)), d, out);
    }
}

/// The frames' beliefs and messages, as [row][value][lane].
///
/// The order of the checks is known, so a check that has multiplied its new message into a belief
/// at once divides out the old message of the symbol's next check, and stores its own in that
/// one's place. A symbol thus has as many rows as checks, and each pass over one does more.
template <size_t q>
class State final : public QspaLanes
{
    using Checks = SumProduct<q, true>;
    using R = typename Checks::R;
    static constexpr size_t size = Checks::size;

public:
    NBMLGD_SETUP State(const Code& code, const Schedule& schedule)
        : d_code(code), d_schedule(schedule), d_checks(code, code.rows().max_weight()),
          d_edges(code.edges() + ahead), d_slots(code.edges()),
          d_inputs(code.n() * size + vector_bytes, 1),
          d_priors(d_checks.is_heavy(code.columns().max_weight()) ? d_inputs.size() : 0),
          d_keys(code.n() * lanes), d_levels(d_keys)
    {
        uint32_t slots = 0;
        for (uint32_t j = 0; j < code.n(); j++) {
            std::vector<uint32_t> own;
            for (size_t at = code.columns().start[j]; at < code.columns().start[j + 1]; at++)
                own.push_back(schedule.message_at(at) - 1);
            std::sort(own.begin(), own.end());
            for (size_t i = 0; i < own.size(); i++) {
                d_edges[own[i]] = {j, schedule.edges()[own[i]].entry, own[(i + 1) % own.size()]};
                if (i || own.size() == 1)
                    d_slots[own[i]] = slots++;
            }
        }
        d_messages.resize(slots * size, 1);
    }
    NBMLGD_SETUP ~State() override = default;

    void restart(const float* const* rows, LaneSet fresh) override
    {
        fill_lanes(rows, fresh, d_code.n() * q, d_inputs.data());
        d_started &= ~fresh;
        if (d_priors.empty())
            return;
        fill_lanes(rows, fresh, d_code.n() * q, d_priors.data());
        for (size_t i = 0; i < d_messages.size(); i += lanes)
            hn::Store(hn::IfThenElse(mask_of(d, fresh), hn::Set(d, 1), hn::Load(d, &d_messages[i])),
                      d, &d_messages[i]);
    }

    void iterate() override
    {
        size_t first = 0;
        for (const uint32_t weight : d_schedule.weights()) {
            for (size_t e = first; !d_priors.empty() && e < first + weight; e++)
                if (d_checks.is_heavy(d_code.columns().weight(d_edges[e].symbol)))
                    recompute(e);
            send(first, weight);
            d_checks.combine(&weight, 1);
            deliver(first, weight);
            first += weight;
        }
        d_started = -1;
    }

    LaneSet unsatisfied(LaneSet among) const override
    {
        const Edge* edge = d_edges.data();
        LaneSet failed = 0;
        for (const uint32_t weight : d_schedule.weights()) {
            failed |= among & lanes_where(di, fails(edge, weight));
            if (failed == among)
                break;
            edge += weight;
        }
        return failed;
    }

    void count_failed_checks(int32_t* counts) const override
    {
        const Edge* edge = d_edges.data();
        auto sum = hn::Zero(di);
        for (const uint32_t weight : d_schedule.weights()) {
            sum = hn::Sub(sum, hn::VecFromMask(di, fails(edge, weight)));
            edge += weight;
        }
        hn::StoreU(sum, di, counts);
    }

    void measure_movement(int32_t* moved) override
    {
        const int32_t* keys = d_keys.data();
        int32_t* levels = d_levels.data();
        auto sum = hn::Zero(di);
        for (size_t at = 0, end = d_keys.size(); at < end; at += lanes) {
            const auto level =
                hn::ShiftRight<EarlyTermination::level_shift>(hn::Load(di, keys + at));
            const auto move = hn::Abs(hn::Sub(level, hn::Load(di, levels + at)));
            sum = hn::Add(sum, hn::Min(move, hn::Set(di, EarlyTermination::largest_move)));
            hn::Store(level, di, levels + at);
        }
        hn::StoreU(sum, di, moved);
    }

    void write_word(size_t lane, uint8_t* word) const override
    {
        const uint32_t* start = d_code.columns().start.data();
        const int32_t* keys = d_keys.data() + lane;
        for (size_t j = 0, n = d_code.n(); j < n; j++)
            if (start[j] != start[j + 1])
                word[j] = ~keys[j * lanes] & (q - 1);
    }

private:
    /// How many edges in advance the rows are fetched, since they outgrow the caches.
    static constexpr size_t ahead = 12;

    struct Edge {
        uint32_t symbol, entry;
        uint32_t next; ///< of the same symbol, in this iteration or the next
    };

    /// The lanes whose decisions fail the check with these edges.
    HWY_INLINE hn::Mask<hn::ScalableTag<int32_t>> fails(const Edge* edge, size_t weight) const
    {
        const hn::Repartition<uint8_t, decltype(d)> d8;
        const uint8_t* products = d_code.field().nibble_products(0);
        auto sum = hn::Zero(d8);
        for (const Edge* end = edge + weight; edge != end; edge++) {
            const auto key = hn::Load(di, &d_keys[edge->symbol * lanes]);
            const auto value = hn::BitCast(d8, hn::AndNot(key, hn::Set(di, q - 1)));
            const auto times_h = hn::LoadDup128(d8, products + 32 * edge->entry);
            sum = hn::Xor(sum, hn::TableLookupBytes(times_h, value));
        }
        return hn::Gt(hn::BitCast(di, sum), hn::Zero(di));
    }

    void recompute(size_t own)
    {
        const size_t j = d_edges[own].symbol;
        const auto message_at = [&](size_t place) {
            const size_t e = d_schedule.message_at(place) - 1;
            return e == own ? nullptr : &d_messages[d_slots[e] * size];
        };
        d_checks.recompute(j, &d_priors[j * size], message_at, &d_inputs[j * size]);
    }

    HWY_NOINLINE void send(size_t first, size_t weight)
    {
        const auto ports = d_checks.ports();
        const Edge* edges = &d_edges[first];
        const float *inputs = d_inputs.data(), *messages = d_messages.data();
        const uint32_t* slots = d_slots.data();
        for (size_t k = 0; k < weight; k++) {
            const Multiplier<R>& h = ports.multipliers[edges[k].entry];
            const float* input = inputs + edges[k].symbol * size;
            const float* old = messages + slots[edges[k + ahead].next] * size;
            ports.receive(k, h, [&](size_t i) NBMLGD_INLINED {
                if (i * lanes % 16 == 0)
                    __builtin_prefetch(old + i * lanes, 0, 2);
                return hn::Load(d, input + h.place(i));
            });
        }
    }

    HWY_NOINLINE void deliver(size_t first, size_t weight)
    {
        const auto ports = d_checks.ports();
        const Edge* edges = &d_edges[first];
        float *inputs = d_inputs.data(), *messages = d_messages.data();
        int32_t* keys = d_keys.data();
        uint32_t* slots = d_slots.data();
        const LaneSet started = d_started;
        for (size_t k = 0; k < weight; k++) {
            const Edge edge = edges[k];
            const Multiplier<R>& h = ports.multipliers[edge.entry];
            const size_t e = first + k, slot = slots[e] = slots[edge.next];
            float *input = inputs + edge.symbol * size, *message = messages + slot * size;
            const float* coming = inputs + edges[k + ahead].symbol * size;
            const auto has_old = mask_of(d, started | -LaneSet(edge.next <= e));
            R row;
            ports.reply(k, h,
                        [&](size_t i, typename R::V reply) NBMLGD_INLINED { row.v[i] = reply; });
            if (HWY_UNLIKELY(edge.next == e)) {
                NBMLGD_UNROLLED
                for (size_t i = 0; i < q; i++)
                    hn::Store(row.v[i], d, message + h.place(i));
            }
            auto best = hn::Zero(di);
            NBMLGD_UNROLLED
            for (size_t i = 0; i < q; i++) {
                if (i * lanes % 16 == 0)
                    __builtin_prefetch(coming + i * lanes, 0, 2);
                const size_t at = h.place(i);
                const auto belief = hn::Mul(row.v[i], hn::Load(d, input + at));
                const auto extrinsic = hn::Div(belief, hn::Load(d, message + at));
                hn::Store(hn::IfThenElse(has_old, extrinsic, belief), d, input + at);
                hn::Store(row.v[i], d, message + at);
                best = i ? hn::Max(best, Checks::key(belief, at)) : Checks::key(belief, at);
            }
            hn::Store(best, di, keys + edge.symbol * lanes);
        }
    }

    const Code& d_code;
    const Schedule& d_schedule;
    Checks d_checks;
    std::vector<Edge> d_edges;
    std::vector<uint32_t> d_slots;             // where each edge's message is now
    AlignedVector<float> d_inputs, d_messages; // an input is a symbol's message to its next check
    AlignedVector<float> d_priors;             // kept only if a column is heavy
    AlignedVector<int32_t> d_keys, d_levels;
    LaneSet d_started = 0; // the lanes that hold messages
};

template <size_t q = 2>
std::unique_ptr<QspaLanes> make_state(const Code& code, const Schedule& schedule)
{
    if constexpr (q < max_field_in_lanes)
        if (size_t(code.field().q()) > q)
            return make_state<2 * q>(code, schedule);
    return std::unique_ptr<QspaLanes>(new State<q>(code, schedule));
}

QspaLaneKernels qspa_lane_steps() { return {lanes, make_state<>}; }

} // namespace gr::nbmlgd::decoders::message_passing::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::nbmlgd::decoders::message_passing {

HWY_EXPORT(qspa_lane_steps);

QspaLaneKernels qspa_lane_kernels() { return HWY_DYNAMIC_DISPATCH(qspa_lane_steps)(); }

} // namespace gr::nbmlgd::decoders::message_passing
#endif
