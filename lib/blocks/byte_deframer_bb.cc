#include <gnuradio/nbmlgd/byte_blocks.h>
#include "blocks/guarded.h"
#include "blocks/input_state.h"
#include <utility>

namespace gr::nbmlgd {

using namespace blocks;

namespace {

class byte_deframer_impl : public byte_deframer_bb
{
public:
    explicit byte_deframer_impl(ByteDeframer deframer)
        : block("byte_deframer_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          d_deframer(std::move(deframer))
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    ByteCounts counts() const override { return d_counts.get(); }

    // lock() empties the buffers, so a whole frame comes next.
    bool start() override
    {
        d_frame.clear();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_received.bytes.empty() && !InputState(*this, 0).is_done;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        std::vector<uint8_t>& bytes = d_received.bytes;
        if (bytes.empty()) {
            const bool has_ended = InputState(*this, 0).has_ended();
            if (has_ended)
                d_deframer.finish(d_received);
            else
                read(static_cast<const uint8_t*>(in[0]), available[0]);
            report(has_ended);
            if (has_ended)
                return WORK_DONE;
        }
        const size_t count = std::min<size_t>(room, bytes.size());
        std::copy_n(bytes.begin(), count, static_cast<uint8_t*>(out[0]));
        bytes.erase(bytes.begin(), bytes.begin() + count);
        return count;
    }

private:
    void read(const uint8_t* bits, size_t count)
    {
        const size_t size = d_deframer.message_bits();
        for (size_t done = 0, own; done < count; done += own) {
            if (d_frame.empty())
                read_tags(done);
            own = std::min(count - done, size - d_frame.size());
            d_frame.insert(d_frame.end(), bits + done, bits + done + own);
            if (d_frame.size() == size) {
                d_deframer.push(d_frame.data(), d_ok, d_number, d_received);
                d_frame.clear();
            }
        }
        consume(0, count);
    }

    /// Those of the frame that begins at this item.
    void read_tags(size_t item)
    {
        d_ok = true;
        d_number.reset();
        get_tags_in_window(d_tags, 0, item, item + 1);
        for (const tag_t& tag : d_tags) {
            if (pmt::eq(tag.key, d_ok_key))
                d_ok = !pmt::is_false(tag.value);
            else if (pmt::eq(tag.key, d_number_key) && pmt::is_integer(tag.value))
                d_number = pmt::to_long(tag.value);
        }
    }

    /// No byte has been given since those that d_received holds were added.
    void report(bool has_ended)
    {
        const ByteCounts counts = d_deframer.counts();
        const uint64_t first = counts.bytes - d_received.bytes.size();
        for (const ByteLoss& loss : std::exchange(d_received.losses, {})) {
            d_logger->warn("{}", loss.description());
            add_item_tag(0, nitems_written(0) + loss.position - first, d_lost_key,
                         pmt::from_long(loss.count ? long(*loss.count) : -1));
        }
        constexpr uint64_t enough_to_judge = 100;
        if (counts.frames == counts.failed + counts.rejected &&
            (has_ended || counts.frames >= enough_to_judge) && !std::exchange(d_has_warned, true))
            d_logger->warn("no byte stream in {} frames: {} did not decode, and {} had a wrong CRC "
                           "or version. Check the code, message_bits and the modem's settings",
                           counts.frames, counts.failed, counts.rejected);
        d_counts.update([&](ByteCounts& shown) { shown = counts; });
    }

    ByteDeframer d_deframer;
    std::vector<uint8_t> d_frame; // the bits of the one under way, and its tags:
    bool d_ok = true;
    std::optional<uint64_t> d_number;
    ReceivedBytes d_received; // and not yet given
    Guarded<ByteCounts> d_counts{ByteCounts()};
    std::vector<tag_t> d_tags;
    bool d_has_warned = false;
    const pmt::pmt_t d_ok_key = pmt::mp("ok"), d_number_key = pmt::mp("frame_number"),
                     d_lost_key = pmt::mp("lost_bytes");
};

} // namespace

byte_deframer_bb::sptr byte_deframer_bb::make(int64_t message_bits)
{
    return gnuradio::make_block_sptr<byte_deframer_impl>(ByteDeframer(message_bits));
}

} // namespace gr::nbmlgd
