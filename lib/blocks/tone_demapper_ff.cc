#include <gnuradio/nbmlgd/tone_demapper_ff.h>
#include "blocks/frame_block.h"
#include "core/require.h"

namespace gr::nbmlgd {

using namespace blocks;

namespace {

/// The buffers hold a few frames, so this keeps each of them to some hundred megabytes.
constexpr int64_t max_frame_values = 1 << 24;

class tone_demapper_ff_impl : public tone_demapper_ff, public frame_block
{
public:
    tone_demapper_ff_impl(size_t tones, size_t symbols, const std::string& length_tag)
        : block("tone_demapper_ff", io_signature::make(1, 1, sizeof(float)),
                io_signature::make(1, 1, sizeof(float))),
          frame_block(tones * symbols, tones * symbols, 1, length_tag), d_tones(tones),
          d_symbols(symbols)
    {
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const size_t frames = ready_frames(noutput_items, available[0]);
        for (size_t frame = 0; frame < frames; frame++)
            demap_tones(static_cast<const float*>(in[0]) + d_in.item(frame), d_symbols, d_tones,
                        static_cast<float*>(out[0]) + d_out.item(frame));
        return finish_frames(frames);
    }

private:
    const size_t d_tones, d_symbols;
};

} // namespace

tone_demapper_ff::sptr tone_demapper_ff::make(int64_t tones, int64_t symbols,
                                              const std::string& length_tag)
{
    require_range("tones", tones, 2, max_tones);
    require_range("symbols", symbols, 1, max_frame_values / tones);
    return gnuradio::make_block_sptr<tone_demapper_ff_impl>(tones, symbols, length_tag);
}

} // namespace gr::nbmlgd
