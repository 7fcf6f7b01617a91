#include "blocks/frame_block.h"
#include <algorithm>
#include <utility>

namespace gr::nbmlgd {

static size_t limited_batch(size_t in_items, size_t out_items, size_t batch)
{
    constexpr size_t max_batch_items = 1 << 21;
    return std::clamp<size_t>(max_batch_items / std::max(in_items, out_items), 1, batch);
}

frame_block::frame_block(size_t in_items, size_t out_items, size_t batch,
                         const std::string& length_tag)
    : batch_block(out_items, limited_batch(in_items, out_items, batch)), d_in_items(in_items),
      d_out_items(out_items), d_batch(limited_batch(in_items, out_items, batch)),
      d_length_key(pmt::intern(length_tag))
{
    set_tag_propagation_policy(TPP_DONT);
    set_relative_rate(out_items, in_items);
}

void frame_block::forecast(int, gr_vector_int& required) { required[0] = d_in_items; }

const std::vector<tag_t>& frame_block::input_tags(size_t items)
{
    get_tags_in_window(d_tags, 0, 0, items);
    return d_tags;
}

void frame_block::forward_tag(tag_t tag, size_t position, size_t frame)
{
    tag.offset = nitems_written(0) + frame * d_out_items + position * d_out_items / d_in_items;
    const bool is_unsigned = pmt::is_uint64(tag.value);
    if (pmt::eq(tag.key, d_length_key) &&
        (is_unsigned || (pmt::is_integer(tag.value) && pmt::to_long(tag.value) >= 0))) {
        const uint64_t length = pmt::to_uint64(tag.value), rest = length % d_in_items;
        if (rest && !std::exchange(d_warned_of_length, true))
            d_logger->warn("a packet of {} items is not whole frames of {}; for packets of any "
                           "length, use the PDU blocks",
                           length, d_in_items);
        const uint64_t scaled = length / d_in_items * d_out_items + rest * d_out_items / d_in_items;
        tag.value = is_unsigned ? pmt::from_uint64(scaled) : pmt::from_long(scaled);
    }
    add_item_tag(0, tag);
}

int frame_block::finish_frames(size_t frames)
{
    const uint64_t first = nitems_read(0);
    for (const tag_t& tag : input_tags(frames * d_in_items))
        forward_tag(tag, (tag.offset - first) % d_in_items, (tag.offset - first) / d_in_items);
    consume_each(frames * d_in_items);
    return frames * d_out_items;
}

} // namespace gr::nbmlgd
