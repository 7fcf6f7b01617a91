#pragma once

#include "core/aligned.h"
#include "decoders/majority/rule.h"
#include <array>

namespace gr::nbmlgd {

constexpr size_t max_lanes = 32;
/// Bit i stands for lane i.
using LaneSet = uint32_t;

/// The column weights that have a kernel. A column is filled up to the next with idle edges.
constexpr std::array<size_t, 9> kernel_weights = {2, 3, 4, 5, 6, 8, 12, 16, 32};

/// The frames in flight, side by side: each array holds [item][lane].
struct LaneState {
    LaneState(const Code& code, const MajorityRule& rule, size_t lanes);

    /// The highest symbol level at which 16-bit lanes are exact; negative if the rule or the code
    /// does not suit them at all.
    static int level_limit(const Code& code, const MajorityRule& rule);

    struct Edge {
        uint32_t check;  ///< the check's first lane: i * lanes. Idle edges have check m.
        uint32_t divide; ///< where the field's nibble products hold those of 1 / h
    };
    struct ColumnGroup {
        std::vector<uint32_t> columns;
        std::vector<Edge> edges;
    };

    const Code& code;
    const MajorityRule rule;
    const size_t lanes;
    std::array<ColumnGroup, kernel_weights.size()> groups;

    // Fixed while a frame is in its lane.
    AlignedVector<uint8_t> magnitude, hard;
    /// Soft base: xi2 times the symbol's level. Clipped base: MajorityRule::rounding() of it.
    AlignedVector<int16_t> level;
    /// Whether every symbol's level, and so every cost, fits a byte. With six bits it does.
    bool byte_levels = false;
    /// A vote of check i for symbol j weighs weight_sum[i] - min(level[j], weight_second[i]): the
    /// check's lowest level, or its second lowest if j has the lowest.
    AlignedVector<int16_t> weight_sum, weight_second;

    /// The decisions: [0] is the present one, and [1] and [2] those before it.
    std::array<AlignedVector<uint8_t>, 3> decisions;
    /// Of decisions[0], as low and high nibbles; [1] belongs to decisions[1].
    struct Syndrome {
        AlignedVector<uint8_t> low, high;
    };
    std::array<Syndrome, 2> syndromes;
    /// R[decision] - R[runner-up]. The largest value means "this or more".
    AlignedVector<uint16_t> margin;
    /// Whether the vote computes the margins.
    bool has_margins = false;
};

} // namespace gr::nbmlgd
