#pragma once

#include <gnuradio/block.h>

namespace gr::nbmlgd {

/// A block that wants large buffers, but must never wait for them to fill. GNU Radio sizes buffers
/// from the output multiple before start(), so that is a whole batch until then, and one unit
/// after.
class batch_block : virtual public gr::block
{
public:
    bool start() override
    {
        set_output_multiple(d_unit);
        return true;
    }

    bool stop() override
    {
        set_output_multiple(d_unit * d_units);
        return true;
    }

protected:
    batch_block(size_t unit, size_t units) : d_unit(unit), d_units(units) { batch_block::stop(); }

private:
    const size_t d_unit, d_units;
};

} // namespace gr::nbmlgd
