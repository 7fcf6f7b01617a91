#include <gnuradio/nbmlgd/channel_block.h>
#include "blocks/guarded.h"

namespace gr::nbmlgd {

using namespace blocks;

namespace {

pmt::pmt_t tag_value(float, gr_complex gain) { return pmt::from_double(std::abs(gain)); }
pmt::pmt_t tag_value(gr_complex, gr_complex gain) { return pmt::from_complex(gain); }

template <class Sample>
class channel_impl : public channel_block
{
public:
    explicit channel_impl(const Channel& channel)
        : sync_block(channel.block_length() ? "block_rayleigh_channel" : "awgn_channel",
                     io_signature::make(1, 1, sizeof(Sample)),
                     io_signature::make(1, 1, sizeof(Sample))),
          d_channel(channel)
    {
    }

    double ebn0_db() const override { return d_channel.get().ebn0_db(); }
    double sigma() const override { return d_channel.get().sigma(); }

    void set_ebn0_db(double ebn0_db) override
    {
        d_channel.update([&](Channel& channel) { channel.set_ebn0_db(ebn0_db); });
    }

    // GNU Radio empties every buffer at a restart, so a new frame comes next.
    bool start() override
    {
        if (const uint64_t length = d_channel.get().block_length())
            d_position = (d_position + length - 1) / length * length;
        return true;
    }

    int work(int count, gr_vector_const_void_star& in, gr_vector_void_star& out) override
    {
        Channel channel = d_channel.get();
        channel.apply(static_cast<const Sample*>(in[0]), d_position, count,
                      static_cast<Sample*>(out[0]));
        if (const uint64_t length = channel.block_length())
            for (uint64_t b = (d_position + length - 1) / length; b * length < d_position + count;
                 b++)
                add_item_tag(0, nitems_written(0) + b * length - d_position, d_gain_key,
                             tag_value(Sample(), channel.gain(b)));
        d_position += count;
        return count;
    }

private:
    Guarded<Channel> d_channel;
    uint64_t d_position = 0; // outlasts a restart, so that the noise never repeats
    const pmt::pmt_t d_gain_key = pmt::mp("gain");
};

} // namespace

channel_block::sptr channel_block::make(const Channel& channel, bool complex_samples)
{
    if (complex_samples)
        return gnuradio::make_block_sptr<channel_impl<gr_complex>>(channel);
    return gnuradio::make_block_sptr<channel_impl<float>>(channel);
}

} // namespace gr::nbmlgd
