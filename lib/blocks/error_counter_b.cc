#include <gnuradio/nbmlgd/error_counter_b.h>
#include "blocks/guarded.h"
#include "core/require.h"

namespace gr::nbmlgd {
namespace {

class error_counter_b_impl : public error_counter_b
{
public:
    explicit error_counter_b_impl(size_t frame_bits)
        : block("error_counter_b", io_signature::make(2, 2, 1),
                io_signature::make(0, 2, sizeof(float))),
          d_frame_bits(frame_bits)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    ErrorCounts counts() const override { return d_counts.get(); }

    void reset() override
    {
        d_counts.update([](ErrorCounts& counts) { counts = {}; });
    }

    // GNU Radio empties every buffer at a restart, so the rest of a frame under way never comes.
    bool start() override
    {
        d_frame = {};
        return true;
    }

    // It takes frames in pieces, so a frame of any length fits the buffers.
    void forecast(int, gr_vector_int& required) override { required = {1, 1}; }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const auto *sent = static_cast<const uint8_t*>(in[0]),
                   *decoded = static_cast<const uint8_t*>(in[1]);
        const size_t count = std::min(available[0], available[1]);
        get_tags_in_window(d_tags, 1, 0, count, d_iterations_key);
        auto tag = d_tags.begin();
        size_t done = 0;
        int frames = 0;
        while (done < count && frames < noutput_items) {
            const size_t end = std::min(count, done + d_frame_bits - d_frame.bits);
            uint32_t errors = 0;
            for (size_t i = done; i < end; i++)
                errors += (sent[i] ^ decoded[i]) & 1;
            d_frame.bit_errors += errors;
            d_frame.bits += end - done;
            done = end;
            for (; tag != d_tags.end() && tag->offset < nitems_read(1) + done; ++tag)
                d_frame.iterations += pmt::is_integer(tag->value) ? pmt::to_long(tag->value) : 0;
            if (d_frame.bits < d_frame_bits)
                break;
            const ErrorCounts total = end_frame();
            for (size_t port = 0; port < out.size(); port++)
                static_cast<float*>(out[port])[frames] = port ? total.bler() : total.ber();
            frames++;
        }
        consume_each(done);
        return frames;
    }

private:
    ErrorCounts end_frame()
    {
        return d_counts.update([&](ErrorCounts& total) {
            total.frames++;
            total.frame_errors += d_frame.bit_errors > 0;
            total.bits += d_frame.bits;
            total.bit_errors += d_frame.bit_errors;
            total.iterations += d_frame.iterations;
            d_frame = {};
            return total;
        });
    }

    const size_t d_frame_bits;
    const pmt::pmt_t d_iterations_key = pmt::mp("iterations");
    std::vector<tag_t> d_tags;
    ErrorCounts d_frame; // the frame under way
    Guarded<ErrorCounts> d_counts{{}};
};

} // namespace

error_counter_b::sptr error_counter_b::make(int64_t frame_bits)
{
    return gnuradio::make_block_sptr<error_counter_b_impl>(
        require_range("frame_bits", frame_bits, 1, INT32_MAX));
}

} // namespace gr::nbmlgd
