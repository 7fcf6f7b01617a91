#include "decoders/message_passing/schedule.h"
#include "decoders/message_passing/layers.h"

namespace gr::nbmlgd::decoders::message_passing {
namespace {

/// The adaptive order takes a satisfied check once in this many sweeps. A hard frame is better
/// served by all checks alike, so this holds only for the first iterations.
constexpr uint8_t satisfied_period = 5;
constexpr size_t adaptive_iterations = 3;

/// Few enough that their messages fit the first-level cache, and that decoding stops promptly.
size_t checks_per_layer(const Code& code)
{
    const size_t fitting = 2048 * code.m() / std::max<size_t>(code.edges() * code.field().q(), 1);
    return std::clamp<size_t>(std::min(fitting, code.m() / 8), 1, 64);
}

} // namespace

Schedule::Schedule(const Code& code, Order order)
    : d_code(code), d_order(order), d_places(code.edges())
{
    const SparseMatrix& H = code.rows();
    size_t most_edges = 0, most_checks = 0;
    for (const Layer& layer : deal_into_layers(code, checks_per_layer(code))) {
        const size_t first_edge = d_edges.size();
        for (uint32_t i : layer) {
            for (uint32_t e = H.start[i]; e < H.start[i + 1]; e++) {
                const uint32_t message = d_edges.size() + 1;
                d_places[code.column_order()[e]] = {uint32_t(checks()), message, H.value[e]};
                d_edges.push_back({H.index[e], H.value[e], message, message});
            }
            d_check_start.push_back(d_edges.size());
            d_weights.push_back(H.weight(i));
        }
        d_layer_start.push_back(checks());
        most_edges = std::max(most_edges, d_edges.size() - first_edge);
        most_checks = std::max(most_checks, layer.size());
    }
    d_states.resize(checks());
    d_chosen.resize(most_checks);
    d_changed.resize(most_edges);
    d_step_edges.resize(most_edges);
    d_step_weights.resize(most_checks);
}

void Schedule::start(uint8_t* word)
{
    const uint8_t* products = d_code.field().products(0);
    const int bits = d_code.field().bits();
    const Edge *edges = d_edges.data(), *edge = edges;
    const uint32_t* check_end = d_check_start.data() + 1;
    size_t unsatisfied = 0;
    for (State& state : d_states) {
        uint8_t sum = 0;
        for (const Edge* end = edges + *check_end++; edge != end; edge++)
            sum ^= products[(edge->entry << bits) + word[edge->symbol]];
        state = {sum, uint8_t(-1), false};
        unsatisfied += sum != 0;
    }
    d_word = word;
    d_unsatisfied = unsatisfied;
    d_updates = d_layer = d_sweep = 0;
}

// Which checks are wanted is hard to predict, so they are listed without a branch.
template <class Wanted>
Schedule::Step Schedule::take_from_layer(Wanted wanted)
{
    State* states = d_states.data();
    uint32_t *chosen = d_chosen.data(), *weights = d_step_weights.data();
    size_t count = 0;
    for (uint32_t i = d_layer_start[d_layer], end = d_layer_start[d_layer + 1]; i < end; i++) {
        chosen[count] = i;
        count += wanted(states[i]);
    }
    const uint32_t* start = d_check_start.data();
    const Edge* edges = d_edges.data();
    const uint8_t sweep = d_sweep;
    Edge* out = d_step_edges.data();
    for (size_t k = 0; k < count; k++) {
        const uint32_t i = chosen[k], first = start[i], end = start[i + 1];
        const uint32_t keep = -uint32_t(states[i].updated);
        for (uint32_t e = first; e < end; e++, out++) {
            *out = edges[e];
            out->previous_message = (e + 1) & keep;
        }
        weights[k] = end - first;
        states[i].last_sweep = sweep;
        states[i].updated = true;
    }
    d_step_size = out - d_step_edges.data();
    if (++d_layer + 1 == d_layer_start.size()) {
        d_layer = 0;
        d_sweep++;
    }
    return {d_step_edges.data(), weights, d_step_size, count};
}

size_t Schedule::failed_checks() const
{
    if (d_order == Order::adaptive)
        return d_unsatisfied;
    size_t failed = 0;
    for (size_t i = 0; i < checks(); i++) {
        uint8_t sum = 0;
        for (uint32_t e = d_check_start[i]; e < d_check_start[i + 1]; e++)
            sum ^= d_code.field().multiply(d_edges[e].entry, d_word[d_edges[e].symbol]);
        failed += sum != 0;
    }
    return failed;
}

bool Schedule::leaves_checks_out(int iteration) const
{
    return d_order == Order::adaptive && size_t(iteration) <= adaptive_iterations;
}

Schedule::Step Schedule::next()
{
    const bool skips = d_order == Order::adaptive && d_updates < adaptive_iterations * checks();
    const uint8_t period = skips ? satisfied_period : 1;
    for (;;) {
        const Step step = take_from_layer([period, sweep = d_sweep](State state) {
            return (state.syndrome != 0) | (uint8_t(sweep - state.last_sweep) >= period);
        });
        d_updates += step.check_count;
        if (step.check_count)
            return step;
    }
}

Schedule::Step Schedule::next_left_out()
{
    Step step{};
    for (size_t tried = 1; tried < d_layer_start.size() && !step.check_count; tried++)
        step = take_from_layer([](State state) { return !state.updated; });
    return step;
}

void Schedule::record(const uint32_t* decisions)
{
    const Edge* edges = d_step_edges.data();
    uint8_t* word = d_word;
    if (d_order == Order::fixed) { // it needs no syndrome
        for (size_t k = 0, end = d_step_size; k < end; k++)
            word[edges[k].symbol] = decisions[k];
        d_unsatisfied = d_layer || !d_code.is_codeword(word);
        return;
    }
    uint32_t* changed = d_changed.data();
    size_t count = 0;
    for (size_t k = 0, end = d_step_size; k < end; k++) {
        changed[count] = k;
        count += decisions[k] != word[edges[k].symbol];
    }
    const uint32_t* start = d_code.columns().start.data();
    const Place* places = d_places.data();
    State* states = d_states.data();
    size_t unsatisfied = d_unsatisfied;
    for (size_t c = 0; c < count; c++) {
        const uint32_t k = changed[c], j = edges[k].symbol;
        const uint8_t* times_change = d_code.field().products(word[j] ^ decisions[k]);
        word[j] = decisions[k];
        for (const Place *place = places + start[j], *end = places + start[j + 1]; place != end;
             place++) {
            uint8_t& syndrome = states[place->check].syndrome;
            const uint8_t before = syndrome, after = before ^ times_change[place->entry];
            syndrome = after;
            unsatisfied += (after != 0) - (before != 0);
        }
    }
    d_unsatisfied = unsatisfied;
}

} // namespace gr::nbmlgd::decoders::message_passing
