#pragma once

#include "decoders/front_end.h"
#include <atomic>
#include <chrono>

namespace gr::nbmlgd {

/// What the threads of one stage of one call share.
struct Progression {
    std::atomic<size_t> next_frame{0};
    std::atomic<bool> cancelled{false};
};

/// One thread's view of one stage of one call.
class Batch
{
public:
    Batch(const FrontEnd& input, const Results& results, int max_iterations, uint8_t stage,
          Progression& shared, const Poll* poll = nullptr)
        : input(input), max_iterations(max_iterations), d_results(results), d_stage(stage),
          d_shared(shared), d_poll(poll)
    {
    }

    const FrontEnd& input;
    const int max_iterations;

    /// The next frame that no earlier stage has decoded.
    std::optional<size_t> claim()
    {
        while (!cancelled()) {
            const size_t frame = d_shared.next_frame.fetch_add(1, std::memory_order_relaxed);
            if (frame >= input.frames())
                break;
            if (d_stage == 0 || !d_results.status[frame].ok)
                return frame;
        }
        return std::nullopt;
    }

    /// The frame that will probably be claimed next.
    size_t upcoming() const { return d_shared.next_frame.load(std::memory_order_relaxed); }

    /// Engines ask once per iteration, and return at once if it is true.
    bool cancelled()
    {
        if (d_poll && Clock::now() > d_next_poll) {
            (*d_poll)();
            d_next_poll = Clock::now() + poll_interval;
        }
        return d_shared.cancelled.load(std::memory_order_relaxed);
    }

    uint8_t* codeword(size_t frame) const { return d_results.codewords + frame * input.code().n(); }

    /// Null unless posteriors are wanted.
    float* posteriors(size_t frame) const
    {
        return d_results.posteriors ? d_results.posteriors + frame * input.items() : nullptr;
    }

    void finish(size_t frame, bool ok, int iterations, int period = 0) const
    {
        d_results.status[frame] = {iterations, ok, uint8_t(ok ? 0 : period), d_stage};
    }

    /// Fails a frame that holds no information, although the all-zero word is a codeword.
    void finish_blank(size_t frame) const
    {
        std::fill_n(codeword(frame), input.code().n(), 0);
        finish(frame, false, 0);
    }

    static constexpr std::chrono::milliseconds poll_interval{50};

private:
    using Clock = std::chrono::steady_clock;

    Results d_results;
    uint8_t d_stage;
    Progression& d_shared;
    const Poll* d_poll;
    Clock::time_point d_next_poll = Clock::now() + poll_interval;
};

} // namespace gr::nbmlgd
