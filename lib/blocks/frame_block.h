#pragma once

#include "blocks/batch_block.h"

namespace gr::nbmlgd::blocks {

/// How frames lie in a stream.
struct FrameLayout {
    FrameLayout(size_t frame_values, bool packed = false)
        : values(frame_values), per_item(packed ? 8 : 1)
    {
    }

    size_t values;    ///< samples or bits in a frame
    size_t per_item;  ///< 8 where bits are packed; they then run on from frame to frame
    size_t phase = 0; ///< how many values of the stream's next item belong to earlier frames

    /// The item that holds a value of a frame. All count from where the stream now stands.
    size_t item(size_t frame, size_t value = 0) const
    {
        return (phase + frame * values + value) / per_item;
    }

    /// The items that the next `frames` frames touch.
    size_t items(size_t frames) const { return item(frames, per_item - 1); }

    /// The whole frames in the next `items` items.
    size_t frames(size_t items) const { return items ? (items * per_item - phase) / values : 0; }

    /// Moves past frames, and returns how many items they have completed.
    size_t advance(size_t frames)
    {
        const size_t completed = item(frames);
        phase = (phase + frames * values) % per_item;
        return completed;
    }
};

/// The scheduling and tag handling of a block that turns frames of one size into another.
class frame_block : public batch_block
{
public:
    void forecast(int noutput_items, gr_vector_int& required) override;
    bool start() override;

protected:
    /// `batch` frames per call are enough for full speed.
    frame_block(FrameLayout in, FrameLayout out, size_t batch, const std::string& length_tag);

    /// The most frames to handle in this call.
    size_t capacity(int noutput_items) const
    {
        return std::min<size_t>(noutput_items / output_multiple(), d_batch);
    }

    /// How many frames to handle in this call, if they follow each other.
    size_t ready_frames(int noutput_items, int available) const
    {
        return std::min(capacity(noutput_items), d_in.frames(available));
    }

    /// The input's tags on the next `items` items, in order.
    const std::vector<tag_t>& input_tags(size_t items);

    /// Puts a tag that stood `position` values into an input frame into output frame `frame`.
    void forward_tag(tag_t tag, size_t position, size_t frame);

    /// Forwards the tags of frames that follow each other, consumes them and counts the output.
    int finish_frames(size_t frames);

    FrameLayout d_in, d_out;

private:
    /// The output items of a packet of `length` input items that starts at this output value.
    uint64_t scaled_length(uint64_t length, size_t frame, size_t value);

    const size_t d_batch;
    const pmt::pmt_t d_length_key;
    std::vector<tag_t> d_tags;
    bool d_warned_of_length = false;
};

} // namespace gr::nbmlgd::blocks
