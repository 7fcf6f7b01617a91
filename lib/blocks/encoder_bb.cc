#include <gnuradio/nbmlgd/encoder_bb.h>
#include <gnuradio/nbmlgd/encoder.h>
#include "blocks/frame_block.h"

namespace gr::nbmlgd {
namespace {

class encoder_bb_impl : public encoder_bb, public frame_block
{
public:
    encoder_bb_impl(Encoder encoder, const std::string& length_tag)
        : block("encoder_bb", io_signature::make(1, 1, 1), io_signature::make(1, 1, 1)),
          frame_block(encoder.code().message_bits(), encoder.code().code_bits(), 256, length_tag),
          d_encoder(std::move(encoder))
    {
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const size_t frames = std::min(capacity(noutput_items), available[0] / d_in_items);
        d_encoder.encode_bits(static_cast<const uint8_t*>(in[0]), frames,
                              static_cast<uint8_t*>(out[0]));
        return finish_frames(frames);
    }

private:
    Encoder d_encoder;
};

} // namespace

encoder_bb::sptr encoder_bb::make(Code::sptr code, const std::string& length_tag)
{
    return gnuradio::make_block_sptr<encoder_bb_impl>(Encoder(std::move(code)), length_tag);
}

} // namespace gr::nbmlgd
