#pragma once

#include <gnuradio/block.h>
#include "core/require.h"
#include <algorithm>

namespace gr::nbmlgd::blocks {

/// A block that gives whole units, and wants large buffers but must never wait for them to fill.
/// GNU Radio sizes buffers from the output multiple before start(), so that is a whole batch until
/// then, and one unit after.
class batch_block : virtual public gr::block
{
public:
    /// GNU Radio calls this on the user's thread, just before it makes the buffers. So the batch
    /// can still shrink to the user's limit here, and a refusal reaches the caller of start().
    bool check_topology(int, int) override
    {
        size_t units = d_units;
        if (const long limit = max_output_buffer(0); limit > 0) {
            // The scheduler fills at most half a buffer in one call.
            require(d_unit == 1 || size_t(limit) >= 2 * d_unit, identifier(),
                    ": max_output_buffer (Maxoutbuf in Companion) is ", limit,
                    " items, but must hold two frames, which is ", 2 * d_unit);
            units = std::clamp<size_t>(limit / (2 * d_unit), 1, d_units);
        }
        set_output_multiple(d_unit * units);
        return true;
    }

    /// Only to a block of fixed rate does the scheduler grant one unit where max_noutput_items is
    /// less. Any other is offered no room, again and again.
    bool start() override
    {
        set_output_multiple(d_unit);
        set_fixed_rate(true);
        return true;
    }

    bool stop() override
    {
        set_output_multiple(d_unit * d_units);
        set_fixed_rate(false);
        return true;
    }

    /// Zero leaves the size of a call to forecast().
    int fixed_rate_ninput_to_noutput(int) override { return 0; }
    int fixed_rate_noutput_to_ninput(int items) override { return items / relative_rate(); }

protected:
    batch_block(size_t unit, size_t units) : d_unit(unit), d_units(units) { batch_block::stop(); }

private:
    const size_t d_unit, d_units;
};

} // namespace gr::nbmlgd::blocks
