// How a pass shares out the time until a Deadline.
#pragma once

#include <gnuradio/nbmlgd/frames.h>

namespace gr::nbmlgd::decoders {

/// One thread's recent time and iterations in one stage. Their ratio is an iteration's cost.
struct IterationCost {
    double seconds = 0, iterations = 0;
};

/// Gives each frame a limit on its iterations, from the time that the call has to spare. Frames
/// that decode quickly leave time over, the limit rises, and the hard frames use that time up. So
/// the limit settles where the deadline is just met, and only the frames that need most are cut
/// short.
class IterationBudget
{
public:
    static constexpr int skip = -1;

    /// `rank` is the number of earlier passes that gave every frame a word. A later pass runs only
    /// if more time is to spare, so the last passes are dropped first.
    IterationBudget(Deadline deadline, int rank, size_t threads, IterationCost& cost);
    ~IterationBudget();

    bool is_first() const { return !d_rank; }

    /// The iterations for the next frame, or `skip`. `waiting` frames follow it. One that looks
    /// as if it will decode has priority, and may take longer.
    int limit(size_t waiting, int planned, bool has_priority);
    /// Adds a finished frame's iterations to the measured cost.
    void record(int iterations);

private:
    using Clock = std::chrono::steady_clock;

    const Deadline d_deadline;
    const int d_rank;
    const size_t d_threads;
    IterationCost& d_cost;
    const Clock::time_point d_start = Clock::now();
    double d_iterations = 0;
    size_t d_under_way = 0;
};

} // namespace gr::nbmlgd::decoders
