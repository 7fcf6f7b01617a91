#include <gnuradio/nbmlgd/demapper_cf.h>
#include "blocks/frame_block.h"
#include "blocks/guarded.h"

namespace gr::nbmlgd {

using namespace blocks;

namespace {

class demapper_cf_impl : public demapper_cf, public frame_block
{
public:
    demapper_cf_impl(const Demapper& demapper, bool symbols, const std::string& length_tag)
        : block("demapper_cf", io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(1, 1, sizeof(float))),
          frame_block(demapper.dimension(), symbols ? demapper.values() : demapper.bits(), 4096,
                      length_tag),
          d_demapper(std::make_shared<Demapper>(demapper)), d_symbols(symbols)
    {
    }

    double noise_power() const override { return d_demapper.get()->noise_power(); }

    void set_noise_power(double noise_power) override
    {
        d_demapper.update([&](auto& current) {
            auto changed = std::make_shared<Demapper>(*current);
            changed->set_noise_power(noise_power);
            current = changed;
        });
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const size_t points = ready_frames(noutput_items, available[0]);
        const auto demap = d_symbols ? &Demapper::likelihoods : &Demapper::llrs;
        std::invoke(demap, *d_demapper.get(), static_cast<const gr_complex*>(in[0]), points,
                    static_cast<float*>(out[0]));
        return finish_frames(points);
    }

private:
    Guarded<std::shared_ptr<const Demapper>> d_demapper;
    const bool d_symbols;
};

} // namespace

demapper_cf::sptr demapper_cf::make(const Demapper& demapper, bool symbols,
                                    const std::string& length_tag)
{
    return gnuradio::make_block_sptr<demapper_cf_impl>(demapper, symbols, length_tag);
}

} // namespace gr::nbmlgd
