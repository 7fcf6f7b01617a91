#pragma once

#include "core/aligned.h"
#include <cstdint>

namespace gr::nbmlgd::decoders {

constexpr size_t max_lanes = vector_bytes;
/// Bit i stands for lane i.
using LaneSet = uint64_t;

constexpr LaneSet lane_bit(size_t lane) { return LaneSet(1) << lane; }

template <class Visit>
void for_each_lane(LaneSet set, Visit visit)
{
    for (; set; set &= set - 1)
        visit(size_t(__builtin_ctzll(set)));
}

} // namespace gr::nbmlgd::decoders
