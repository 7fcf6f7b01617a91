#pragma once

#include "decoders/engine.h"
#include "decoders/message_passing/early_termination.h"
#include "decoders/message_passing/schedule.h"
#include "decoders/message_passing/soft_frame.h"

namespace gr::nbmlgd::decoders::message_passing {

/// The loop of the decoders whose vectors run across a message's q values: one frame at a time, and
/// the checks as Schedule chooses them, each seeing what the checks before it have found.
class LayeredEngine : public Engine
{
public:
    void decode(Batch& batch) final;
    void decode_frame(Batch& batch, size_t frame);
    const Schedule& schedule() const { return d_schedule; }

    /// For a caller that makes the iterations itself, in the fixed order. `word` must start as the
    /// hard decisions, and follows the beliefs.
    void begin(const SoftFrame& frame, uint8_t* word);
    void sweep();

protected:
    using Order = Schedule::Order;
    LayeredEngine(const Code& code, Order order);

    /// Sets the beliefs to the channel's.
    virtual void start(const SoftFrame& frame) = 0;
    /// Updates the checks, and gives the most likely value of each edge's symbol, the smallest on
    /// ties. `decisions` has room for a multiple of four.
    virtual void update(const Schedule::Step& step, uint32_t* decisions) = 0;
    /// A symbol's q log-probabilities, up to a constant.
    virtual void belief(size_t symbol, float* out) = 0;

    /// How far the levels of these decisions have moved since the last call, for EarlyTermination.
    /// Only sum-product measures it.
    virtual int32_t movement(const uint8_t* /*word*/) { return INT32_MAX; }

    const Code& d_code;
    Schedule d_schedule;

private:
    struct Outcome {
        StopReason stop;
        int iterations; ///< those begun
    };

    /// Returns nothing if the batch was cancelled.
    std::optional<Outcome> iterate(Batch& batch, const uint8_t* word);
    bool has_stalled(const Batch& batch, const uint8_t* word, int iteration);
    void write_beliefs(const Batch& batch, size_t frame, bool started);

    const EarlyTermination d_termination;
    SoftFrame d_frame;
    std::vector<uint32_t> d_decisions;
};

} // namespace gr::nbmlgd::decoders::message_passing
