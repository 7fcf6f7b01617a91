#pragma once

#include <gnuradio/logger.h>
#include <cstdint>

namespace gr::nbmlgd::blocks {

/// Logs one hint if input that should be one bit per byte is not. Only the lowest bit of a byte
/// counts, so packed bytes would lose the other seven in silence.
class BitWatch
{
public:
    explicit BitWatch(const char* advice) : d_advice(advice) {}

    void observe(const uint8_t* bits, size_t count, gr::logger& log)
    {
        if (d_hinted)
            return;
        uint8_t seen = 0;
        for (size_t i = 0; i < count; i++)
            seen |= bits[i];
        d_hinted = seen > 1;
        if (d_hinted)
            log.warn(
                "the input has values above 1, but only the lowest bit of each byte counts. {}",
                d_advice);
    }

private:
    const char* d_advice;
    bool d_hinted = false;
};

} // namespace gr::nbmlgd::blocks
