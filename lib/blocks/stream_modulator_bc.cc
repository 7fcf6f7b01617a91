#include <gnuradio/nbmlgd/stream_blocks.h>
#include "blocks/bit_watch.h"
#include "blocks/input_state.h"

namespace gr::nbmlgd {

using namespace blocks;

namespace {

class stream_modulator_impl : public stream_modulator_bc
{
public:
    explicit stream_modulator_impl(const StreamSettings& settings)
        : block("stream_modulator_bc", io_signature::make(1, 1, 1),
                io_signature::make(1, 1, sizeof(gr_complex))),
          d_modulator(settings)
    {
        set_tag_propagation_policy(TPP_DONT);
    }

    // A new start and lock() both empty the buffers, so the rest of a frame under way never comes.
    bool start() override
    {
        d_modulator.restart();
        d_needs_bits = true;
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_needs_bits && !InputState(*this, 0).is_done;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const bool has_ended = InputState(*this, 0).has_ended();
        if (d_needs_bits) {
            d_watch.observe(static_cast<const uint8_t*>(in[0]), available[0], *d_logger);
            d_modulator.push(static_cast<const uint8_t*>(in[0]), available[0]);
            consume(0, available[0]);
        }
        if (has_ended)
            d_modulator.finish();
        const int count = d_modulator.pull(static_cast<gr_complex*>(out[0]), room);
        d_needs_bits = count < room;
        return has_ended && !count ? WORK_DONE : count;
    }

private:
    StreamModulator d_modulator;
    bool d_needs_bits = true;
    BitWatch d_watch{"Put Unpack K Bits before the modulator."};
};

} // namespace

stream_modulator_bc::sptr stream_modulator_bc::make(const StreamSettings& settings)
{
    return gnuradio::make_block_sptr<stream_modulator_impl>(settings);
}

} // namespace gr::nbmlgd
