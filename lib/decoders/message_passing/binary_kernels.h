#pragma once

#include "decoders/lane_set.h"

namespace gr::nbmlgd::decoders::message_passing {

/// The numbers of binary min-sum. Beliefs and messages are bytes, in steps of a fraction of a nat,
/// and negative for bit 1.
struct BinaryRule {
    /// Stands for a missing edge, and does not change.
    static constexpr int8_t certain = 127;

    float steps_per_nat;
    uint8_t max_prior, max_message;
    /// What log(1 + exp(-x)) is in steps, for x = 0 to 15 steps. All zero in plain min-sum.
    uint8_t correction[16];
};

/// One frame's checks go side by side, this many at a time.
constexpr size_t parallel_checks = 32;

constexpr size_t binary_lookahead = 32;

/// The checks in their order, in groups of one weight that share no bit.
struct CheckGroups {
    struct Group {
        uint32_t weight, count; ///< the count is 1 or BinaryKernels::together
    };
    std::vector<Group> groups;
    /// Of each group the checks' first bits, then their second ones, and so on. At the end,
    /// `binary_lookahead` more can be read.
    std::vector<uint32_t> symbols;
};

/// The steps of binary min-sum for one instruction set. In lanes, arrays hold [item][lane].
struct BinaryKernels {
    size_t lanes, together;

    /// Rounds log(P(1)/P(0)) to steps. Both arrays have room for a vector more.
    void (*quantize)(const BinaryRule&, const float* llrs, size_t count, int8_t* out);

    /// Starts the `fresh` lanes from their rows of rounded LLRs.
    void (*load)(const int8_t* const* rows, LaneSet fresh, size_t n, int8_t* beliefs);

    /// Updates the checks in the `busy` lanes. Only those that have `started` hold messages.
    /// `scratch` has room for one group's edges, and `messages` for `binary_lookahead` more edges.
    void (*iterate)(const BinaryRule&, const CheckGroups&, LaneSet busy, LaneSet started,
                    int8_t* beliefs, int8_t* messages, int8_t* scratch);

    /// Those of the lanes `among` that fail a check.
    LaneSet (*check)(const CheckGroups&, const int8_t* beliefs, LaneSet among);

    /// Writes the decisions of the `wanted` lanes. `signs` has room for n + 64 sets.
    void (*store)(const int8_t* beliefs, size_t n, LaneSet wanted, LaneSet* signs,
                  uint8_t* const* words);

    /// Updates checks of one frame. Both arrays hold [edge][check], for `parallel_checks` checks.
    void (*update_parallel)(const BinaryRule&, size_t weight, bool started, int8_t* beliefs,
                            int8_t* messages);
};

BinaryKernels binary_kernels();

} // namespace gr::nbmlgd::decoders::message_passing
