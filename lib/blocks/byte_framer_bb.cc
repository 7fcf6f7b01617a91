#include <gnuradio/nbmlgd/byte_blocks.h>
#include "blocks/input_state.h"

namespace gr::nbmlgd {

using namespace blocks;

namespace {

class byte_framer_impl : public byte_framer_bb
{
public:
    byte_framer_impl(ByteFramer framer, bool continuous)
        : block("byte_framer_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          d_framer(std::move(framer)), d_continuous(continuous), d_frame(d_framer.message_bits()),
          d_given(d_frame.size())
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    // lock() empties the buffers, so a whole frame comes next. The receiver names what was in them.
    bool start() override
    {
        if (d_framer.is_over())
            d_framer = ByteFramer(d_frame.size());
        d_given = d_frame.size();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = !d_continuous && d_given == d_frame.size() && !InputState(*this, 0).is_done;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const bool has_ended = InputState(*this, 0).has_ended();
        if (has_ended)
            d_framer.finish();
        int taken = 0, made = 0;
        while (made < room) {
            if (d_given == d_frame.size()) {
                taken +=
                    d_framer.push(static_cast<const uint8_t*>(in[0]) + taken, available[0] - taken);
                // One frame that is not full is enough for a call: the input may have more by then.
                const bool must_send = has_ended || (d_continuous && !made && !available[0]);
                if (d_framer.is_over() || !(d_framer.is_full() || must_send))
                    break;
                d_framer.pull(d_frame.data());
                d_given = 0;
            }
            const size_t count = std::min<size_t>(room - made, d_frame.size() - d_given);
            std::copy_n(&d_frame[d_given], count, static_cast<uint8_t*>(out[0]) + made);
            d_given += count;
            made += count;
        }
        consume(0, taken);
        return d_framer.is_over() && !made ? WORK_DONE : made;
    }

private:
    ByteFramer d_framer;
    const bool d_continuous;
    std::vector<uint8_t> d_frame;
    size_t d_given; // of its bits
};

} // namespace

byte_framer_bb::sptr byte_framer_bb::make(int64_t message_bits, bool continuous)
{
    return gnuradio::make_block_sptr<byte_framer_impl>(ByteFramer(message_bits), continuous);
}

} // namespace gr::nbmlgd
