#pragma once

#include "blocks/batch_block.h"

namespace gr::nbmlgd {

/// The scheduling and tag handling of a block that turns frames of one size into another.
class frame_block : public batch_block
{
public:
    void forecast(int noutput_items, gr_vector_int& required) override;

protected:
    /// `batch` frames per call are enough for full speed.
    frame_block(size_t in_items, size_t out_items, size_t batch, const std::string& length_tag);

    /// The most frames to handle in this call.
    size_t capacity(int noutput_items) const
    {
        return std::min(noutput_items / d_out_items, d_batch);
    }

    /// The input's tags on the next `items` items, in order.
    const std::vector<tag_t>& input_tags(size_t items);

    /// Puts a tag that stood `position` items into an input frame into output frame `frame`.
    void forward_tag(tag_t tag, size_t position, size_t frame);

    /// Forwards the tags of frames that follow each other, consumes them and counts the output.
    int finish_frames(size_t frames);

    const size_t d_in_items, d_out_items, d_batch;

private:
    const pmt::pmt_t d_length_key;
    std::vector<tag_t> d_tags;
    bool d_warned_of_length = false;
};

} // namespace gr::nbmlgd
