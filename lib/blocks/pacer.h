#pragma once

#include <gnuradio/nbmlgd/frames.h>
#include <gnuradio/logger.h>
#include <utility>

namespace gr::nbmlgd::blocks {

/// Holds a block to a rate of input items. Each item adds 1 / rate to the time that a call may
/// take, and what one call leaves over, or overspends, passes to the next.
class Pacer
{
public:
    explicit Pacer(double items_per_second) : d_rate(items_per_second) {}

    /// Starts a call that consumes these items.
    Deadline begin(size_t items, size_t frames)
    {
        d_start = Clock::now();
        d_earned = std::min(own_share * items / d_rate, longest_call);
        d_most_spare = std::max(reserve, reserve_frames * d_earned / frames);
        const Seconds available(d_spare + d_earned);
        return {d_start + std::chrono::duration_cast<Clock::duration>(available),
                d_earned / frames};
    }

    /// `is_full` says that the call had frames enough to run at full speed.
    void end(bool is_full, gr::logger& log)
    {
        const double spent = Seconds(Clock::now() - d_start).count();
        d_spare = std::clamp(d_spare + d_earned - spent, -reserve, d_most_spare);
        const bool is_far_behind = is_full && d_spare < 0 && spent > far_behind * d_earned;
        d_calls_behind =
            is_far_behind || (d_spare == -reserve && spent > d_earned) ? d_calls_behind + 1 : 0;
        if (d_calls_behind == patience && !std::exchange(d_warned, true))
            log.warn("min_rate is {:g} items a second, but even in a hurry this decoder takes only "
                     "{:.3g}. Lower the rate, or give it more threads or a faster code",
                     d_rate, d_rate * d_earned / own_share / spent);
    }

private:
    using Clock = std::chrono::steady_clock;
    using Seconds = std::chrono::duration<double>;

    /// The rest of the time is for GNU Radio's work between the calls.
    static constexpr double own_share = 0.85;
    /// The most that is saved up for a run of bad frames: these seconds, or in a slow stream the
    /// time of these frames. With that much, the decoder hurries no pass.
    static constexpr double reserve = 0.03, reserve_frames = 8;
    /// A year, in seconds. It keeps a deadline and its reserve within the clock's range. The
    /// frames' shares must come from the same limited time, or the call would seem late from its
    /// start.
    static constexpr double longest_call = 365 * 86400;
    /// The rate cannot be had if this many calls in a row take this many times too long.
    static constexpr int patience = 3;
    static constexpr double far_behind = 3;

    const double d_rate;
    Clock::time_point d_start;
    double d_spare = 0, d_earned = 0, d_most_spare = 0; // in seconds
    int d_calls_behind = 0;
    bool d_warned = false;
};

} // namespace gr::nbmlgd::blocks
