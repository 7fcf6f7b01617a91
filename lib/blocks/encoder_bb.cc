#include <gnuradio/nbmlgd/encoder_bb.h>
#include <gnuradio/nbmlgd/encoder.h>
#include "blocks/bit_watch.h"
#include "blocks/frame_block.h"

namespace gr::nbmlgd {

using namespace blocks;

namespace {

class encoder_bb_impl : public encoder_bb, public frame_block
{
public:
    encoder_bb_impl(Encoder encoder, const std::string& length_tag, bool packed)
        : block("encoder_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          frame_block(FrameLayout(encoder.code().message_bits(), packed),
                      encoder.code().code_bits(), 256, length_tag),
          d_encoder(std::move(encoder))
    {
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const size_t frames = ready_frames(noutput_items, available[0]);
        d_encoder.encode_bits(message_bits(static_cast<const uint8_t*>(in[0]), frames), frames,
                              static_cast<uint8_t*>(out[0]));
        return finish_frames(frames);
    }

private:
    const uint8_t* message_bits(const uint8_t* in, size_t frames)
    {
        const size_t bytes = d_in.items(frames);
        if (d_in.per_item == 1) {
            d_watch.observe(in, bytes, *d_logger);
            return in;
        }
        d_unpacked.resize(std::max(d_unpacked.size(), 8 * bytes));
        unpack_symbols(in, bytes, 8, d_unpacked.data());
        return d_unpacked.data() + d_in.phase;
    }

    Encoder d_encoder;
    std::vector<uint8_t> d_unpacked;
    BitWatch d_watch{"For whole bytes, set packed=True on the encoder and the decoder."};
};

} // namespace

encoder_bb::sptr encoder_bb::make(Code::sptr code, const std::string& length_tag, bool packed)
{
    return gnuradio::make_block_sptr<encoder_bb_impl>(Encoder(std::move(code)), length_tag, packed);
}

} // namespace gr::nbmlgd
