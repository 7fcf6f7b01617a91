#pragma once

#include "decoders/lane_set.h"
#include "decoders/majority/rule.h"
#include <array>

namespace gr::nbmlgd::decoders::majority {

/// The column weights that have a kernel. A column is filled up to the next with idle edges.
constexpr std::array<size_t, 9> kernel_weights = {2, 3, 4, 5, 6, 8, 12, 16, 32};

/// The frames in flight, side by side: each array holds [item][lane].
struct LaneState {
    LaneState(const Code& code, const MajorityRule& rule, size_t lanes);

    static constexpr int byte_score_zero = 32;

    /// The highest symbol reliability that byte scores, or 16-bit ones, can take; negative if the
    /// rule or the code does not suit them at all.
    static int reliability_limit(const Code& code, const MajorityRule& rule, bool byte_scores);

    struct Edge {
        uint32_t check;  ///< the check's first lane: i * lanes. Idle edges have check m.
        uint32_t divide; ///< where the field's nibble products hold those of 1 / h
    };
    struct ColumnGroup {
        std::vector<uint32_t> columns;
        std::vector<Edge> edges;
    };

    /// Those of all groups, with the idle ones.
    static size_t edges(const Code& code);

    const Code& code;
    const MajorityRule rule;
    const size_t lanes;
    std::array<ColumnGroup, kernel_weights.size()> groups;

    // Fixed while a frame is in its lane.
    AlignedVector<uint8_t> magnitude; ///< of each bit, a symbol's least significant first
    AlignedVector<uint8_t> hard;
    /// Soft base: xi2 times the symbol's reliability. Clipped base: MajorityRule::rounding() of it.
    AlignedVector<int16_t> reliability;
    /// A vote of check i for symbol j weighs weight_sum[i] - min(reliability[j], weight_second[i]):
    /// the check's lowest reliability, or its second lowest if j has the lowest.
    AlignedVector<int16_t> weight_sum, weight_second;

    /// The decisions: [0] is the present one, and [1] and [2] those before it.
    std::array<AlignedVector<uint8_t>, 3> decisions;
    /// Of decisions[0], as low and high nibbles; [1] belongs to decisions[1].
    struct Syndrome {
        AlignedVector<uint8_t> low, high;
    };
    std::array<Syndrome, 2> syndromes;
    /// At most R[decision] - R[runner-up], and mostly just that when it is small.
    AlignedVector<uint8_t> margin;
    /// The symbols whose byte scores saturated in the last vote, so that their decisions may be
    /// wrong.
    struct Overflow {
        uint32_t symbol;
        LaneSet lanes;
    };
    std::vector<Overflow> overflows;
    size_t overflow_count = 0;

    /// Whether reliabilities, weights and scores are bytes, which then fill the front of their
    /// arrays.
    bool byte_scores = false;
    /// Whether every cost fits a byte. With six-bit input it does.
    bool byte_costs = false;
    /// Whether the vote computes the margins.
    bool has_margins = false;

    /// The weight of a check's vote for a symbol, both given as item * lanes + lane.
    int vote_weight(size_t check, size_t symbol) const
    {
        if (!byte_scores)
            return int16_t(weight_sum[check] - std::min(reliability[symbol], weight_second[check]));
        const auto bytes = [](const auto& array) {
            return reinterpret_cast<const uint8_t*>(array.data());
        };
        return uint8_t(bytes(weight_sum)[check] -
                       std::min(bytes(reliability)[symbol], bytes(weight_second)[check]));
    }
};

} // namespace gr::nbmlgd::decoders::majority
