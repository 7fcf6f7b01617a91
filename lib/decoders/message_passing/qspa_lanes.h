#pragma once

#include "decoders/lane_set.h"
#include "decoders/message_passing/schedule.h"

namespace gr::nbmlgd::decoders::message_passing {

/// Up to this field, sum-product holds a frame in each lane, and so all frames take the checks in
/// one order. On larger fields a message fills the vectors, and choosing the checks gains more.
constexpr int max_field_in_lanes = 16;

/// The beliefs and messages of sum-product, for one frame in each float lane.
class QspaLanes
{
public:
    virtual ~QspaLanes() = default;

    /// Starts the `fresh` lanes from their rows of priors.
    virtual void restart(const float* const* rows, LaneSet fresh) = 0;
    virtual void iterate() = 0;
    /// Those of the lanes `among` that fail a check.
    virtual LaneSet unsatisfied(LaneSet among) const = 0;
    virtual void count_failed_checks(int32_t* counts) const = 0;
    /// How far each lane's levels have moved since the last call, for EarlyTermination.
    virtual void measure_movement(int32_t* moved) = 0;
    /// A symbol without checks keeps its hard decision.
    virtual void write_word(size_t lane, uint8_t* word) const = 0;
};

/// For one instruction set.
struct QspaLaneKernels {
    size_t lanes;
    std::unique_ptr<QspaLanes> (*make)(const Code&, const Schedule&);
};

QspaLaneKernels qspa_lane_kernels();

} // namespace gr::nbmlgd::decoders::message_passing
