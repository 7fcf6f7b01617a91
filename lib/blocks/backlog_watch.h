#pragma once

#include <gnuradio/logger.h>
#include <utility>

namespace gr::nbmlgd::blocks {

/// Says once that messages come faster than a block handles them. GNU Radio's message queues have
/// no back pressure and no bound.
class BacklogWatch
{
public:
    explicit BacklogWatch(const char* advice) : d_advice(advice) {}

    /// Call it for each message, with the length of the queue behind it.
    void observe(size_t waiting, size_t message_bytes, gr::logger& log)
    {
        constexpr size_t many_messages = 500, many_bytes = 64 << 20;
        const bool is_long = waiting >= many_messages || waiting * message_bytes >= many_bytes;
        // GNU Radio reads the length without its lock, so one reading alone may be wrong.
        if (std::exchange(d_was_long, is_long) && is_long && !std::exchange(d_warned, true))
            log.warn("this block is falling behind: {} messages wait in its queue, which has no "
                     "limit and can fill the memory. {}",
                     waiting, d_advice);
    }

private:
    const char* d_advice;
    bool d_was_long = false, d_warned = false;
};

} // namespace gr::nbmlgd::blocks
