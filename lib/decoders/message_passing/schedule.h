#pragma once

#include <gnuradio/nbmlgd/code.h>

namespace gr::nbmlgd::decoders::message_passing {

/// Chooses the checks that message passing updates next, and follows the word and its syndrome.
///
/// The checks are dealt into layers, in which no two share a symbol, and a sweep goes through the
/// layers in turn.
class Schedule
{
public:
    /// In the fixed order, a sweep takes every check, and the word is tested at its end. In the
    /// adaptive one, a sweep takes the unsatisfied checks, and the word is tested after each layer.
    /// A satisfied check has little to add, and is taken only when some sweeps have skipped it.
    enum class Order { fixed, adaptive };

    /// Messages are numbered from 1. Message 0 says nothing, and stands for those not yet sent.
    struct Edge {
        uint32_t symbol, entry, message, previous_message;
    };

    /// Checks that share no symbol, so that a kernel can take all their edges in one loop.
    struct Step {
        const Edge* edges;
        const uint32_t* weights;
        size_t edge_count, check_count;
    };

    Schedule(const Code& code, Order order);

    /// The checks that have edges. An iteration is this many updates.
    size_t checks() const { return d_check_start.size() - 1; }
    size_t max_step_edges() const { return d_step_edges.size(); }
    /// The number of the message along an entry of Code::columns().
    uint32_t message_at(size_t place) const { return d_places[place].message; }
    /// The fixed order: the checks' weights, and their edges.
    const std::vector<uint32_t>& weights() const { return d_weights; }
    const std::vector<Edge>& edges() const { return d_edges; }

    /// Starts a frame with these hard decisions, which record() then keeps up to date.
    void start(uint8_t* word);
    /// Whether the word has been tested, and is a codeword.
    bool is_done() const { return !d_unsatisfied; }

    size_t failed_checks() const;
    /// Whether this iteration, counted from 1, may pass satisfied checks by.
    bool leaves_checks_out(int iteration) const;

    /// How many checks next() has given in this frame.
    size_t updates() const { return d_updates; }

    /// Never empty.
    Step next();
    /// The checks that no step has taken yet, a layer at a time. Empty after the last.
    Step next_left_out();
    /// The edges from which the next step will probably be taken.
    std::pair<const Edge*, const Edge*> upcoming() const
    {
        return {d_edges.data() + d_check_start[d_layer_start[d_layer]],
                d_edges.data() + d_check_start[d_layer_start[d_layer + 1]]};
    }
    /// Takes the new decision on the symbol of each edge of the last step.
    void record(const uint32_t* decisions);

private:
    struct State {
        uint8_t syndrome, last_sweep, updated;
    };
    struct Place {
        uint32_t check, message, entry;
    };

    template <class Wanted>
    Step take_from_layer(Wanted wanted);

    const Code& d_code;
    const Order d_order;
    // Checks are numbered in the order of the layers.
    std::vector<uint32_t> d_layer_start{0}, d_check_start{0}, d_weights;
    std::vector<Edge> d_edges;
    std::vector<Place> d_places; // in the order of Code::columns()

    std::vector<State> d_states;
    std::vector<uint32_t> d_chosen, d_changed, d_step_weights;
    std::vector<Edge> d_step_edges;
    size_t d_step_size = 0;
    uint8_t* d_word = nullptr;
    size_t d_unsatisfied = 0, d_layer = 0, d_updates = 0;
    uint8_t d_sweep = 0;
};

} // namespace gr::nbmlgd::decoders::message_passing
