#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>

namespace gr::nbmlgd::blocks {

/// What waits at an input. GNU Radio does not tell a block's work that its input has ended.
struct InputState {
    InputState(const gr::block& block, size_t port)
    {
        const buffer_reader_sptr input = block.detail()->input(port);
        const gr::thread::scoped_lock lock(*input->mutex());
        items = input->items_available();
        is_done = input->done();
    }

    bool has_ended() const { return is_done && !items; }

    int items;
    bool is_done; ///< no more items can follow
};

} // namespace gr::nbmlgd::blocks
