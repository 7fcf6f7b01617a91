// How a pass shares out the time until a Deadline.
#pragma once

#include <gnuradio/nbmlgd/decoder.h>

namespace gr::nbmlgd {

/// What one thread has lately spent with one stage.
struct Effort {
    double seconds = 0, iterations = 0;
};

/// Gives each frame a limit on its iterations, from the time that the call has to spare. Frames
/// that decode quickly leave time over, the limit rises, and the hard frames use that time up. So
/// the limit settles where the deadline is just met, and only the frames that need most are cut
/// short.
class Hurry
{
public:
    static constexpr int skip = -1;

    /// `rank` counts the earlier passes that gave every frame a word. The higher it is, the more
    /// time must be to spare.
    Hurry(Deadline deadline, int rank, size_t threads, Effort& effort);
    ~Hurry();

    bool is_first() const { return !d_rank; }

    /// The iterations for the next frame, or `skip`. `waiting` frames follow it. One that looks
    /// as if it will decode is favoured, and may take longer.
    int limit(size_t waiting, int planned, bool is_favoured);
    /// Counts a frame that has ended.
    void record(int iterations);

private:
    using Clock = std::chrono::steady_clock;

    const Deadline d_deadline;
    const int d_rank;
    const size_t d_threads;
    Effort& d_effort;
    const Clock::time_point d_start = Clock::now();
    double d_iterations = 0;
    size_t d_under_way = 0;
};

} // namespace gr::nbmlgd
