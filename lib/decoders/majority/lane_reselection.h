#pragma once

#include "decoders/majority/lane_state.h"

namespace gr::nbmlgd::decoders::majority {

/// The exceptions for the frame in one lane: re-selection, and the vote's overflows. They are few,
/// so this works on one symbol at a time, with the whole row of q reliabilities that the vector
/// kernel does without.
class LaneReselection
{
public:
    LaneReselection(LaneState& state, size_t lane);

    void restart() { d_touched.clear(); }

    /// Moves the frame off a periodic point, and mends its syndrome.
    void reselect();

    /// After a vote, decides again the symbols whose base reselect() has changed.
    void correct_decisions();

    /// Decides a symbol whose byte score overflowed.
    void settle(uint32_t symbol);

private:
    /// A symbol's base reliabilities, and the two values that have the highest.
    struct Base {
        uint32_t symbol;
        uint8_t leaders[2];
    };
    struct Ranking {
        uint8_t decision, runner_up;
        int64_t margin; ///< between their reliabilities
    };

    size_t at(size_t item) const { return item * d_state.lanes + d_lane; }
    int64_t* row(size_t index) { return &d_rows[index * d_state.code.field().q()]; }
    uint8_t syndrome(int age, size_t check) const;
    /// A symbol's index among the touched ones. If it is new, it becomes the last.
    size_t touch(uint32_t symbol);
    void find_leaders(size_t index);
    /// What the last vote made of a touched symbol.
    Ranking rank(size_t index);
    Ranking rank_any(uint32_t symbol);
    void record(uint32_t symbol, const Ranking& ranking);
    uint32_t find_weakest();

    LaneState& d_state;
    size_t d_lane;
    std::vector<Base> d_touched;
    std::vector<int64_t> d_rows;
};

} // namespace gr::nbmlgd::decoders::majority
