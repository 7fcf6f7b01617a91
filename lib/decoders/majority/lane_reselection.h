#pragma once

#include "decoders/majority/lane_state.h"

namespace gr::nbmlgd {

/// Re-selection for the frame in one lane. It touches few symbols, so it works on them one at a
/// time, with the whole row of q reliabilities that the vector kernel does without.
class LaneReselection
{
public:
    LaneReselection(LaneState& state, size_t lane) : d_state(state), d_lane(lane)
    {
        d_offsets.reserve(128);
    }

    void restart() { d_offsets.clear(); }

    /// Moves the frame off a periodic point, and mends its syndrome.
    void reselect();

    /// After a vote, decides again the symbols whose base reselect() has changed.
    void correct_decisions();

private:
    struct Ranking {
        uint8_t decision, runner_up;
        int64_t margin; ///< between their reliabilities
    };
    struct Offset {
        uint32_t symbol;
        uint8_t value;
        int64_t amount;
        bool operator<(const Offset& other) const
        {
            return std::pair(symbol, value) < std::pair(other.symbol, other.value);
        }
    };

    size_t at(size_t item) const { return item * d_state.lanes + d_lane; }
    uint8_t syndrome(int age, size_t check) const;
    /// What the last vote made of a symbol.
    Ranking rank_symbol(uint32_t j) const;
    void add_offset(const Offset& offset);

    LaneState& d_state;
    size_t d_lane;
    std::vector<Offset> d_offsets; // sorted
};

} // namespace gr::nbmlgd
