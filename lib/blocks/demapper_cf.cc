#include <gnuradio/nbmlgd/demapper_cf.h>
#include "blocks/frame_block.h"
#include "blocks/guarded.h"
#include "signal/fast_demapper.h"
#include "signal/noise_meter.h"

namespace gr::nbmlgd {

using namespace blocks;

namespace {

class demapper_cf_impl : public demapper_cf, public frame_block
{
public:
    /// `points` are the demapper's, or empty if they are not known.
    demapper_cf_impl(const Demapper& demapper, const signal::Symbols& points, bool symbols,
                     const std::string& length_tag)
        : block("demapper_cf", io_signature::make(1, 1, sizeof(gr_complex)),
                io_signature::make(1, 1, sizeof(float))),
          frame_block(demapper.dimension(), symbols ? demapper.values() : demapper.bits(),
                      symbols ? 4096 : llr_batch, length_tag),
          d_points(points), d_exact(demapper), d_noise({demapper.noise_power(), nullptr}),
          d_symbols(symbols)
    {
        if (!points.empty())
            d_fast.emplace(points, demapper.dimension());
    }

    double noise_power() const override { return d_noise.get().power; }

    void set_noise_power(double noise_power) override
    {
        const double power = require_range("noise_power", noise_power, 1e-30, 1e30);
        d_noise.update([&](Noise& noise) { noise = {power, nullptr}; });
    }

    void estimate_noise_power() override
    {
        require(!d_points.empty(), "to estimate the noise, make the block from its points");
        if (d_noise.get().meter)
            return;
        const auto meter = std::make_shared<signal::NoiseMeter>(d_points, d_in.values);
        d_noise.update([&](Noise& noise) { noise = {meter->noise_power(), meter}; });
    }

    int general_work(int noutput_items, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override
    {
        const size_t points = ready_frames(noutput_items, available[0]);
        Noise noise = d_noise.get();
        for (size_t done = 0, count; done < points; done += count) {
            const gr_complex* samples = static_cast<const gr_complex*>(in[0]) + d_in.item(done);
            count = std::min(points - done, noise.meter ? noise.meter->room() : points);
            d_exact.set_noise_power(noise.power);
            demap(samples, count, static_cast<float*>(out[0]) + d_out.item(done));
            if (noise.meter) {
                noise.meter->add(samples, count);
                noise.power = noise.meter->noise_power();
            }
        }
        d_noise.update([&](Noise& shown) {
            if (noise.meter && noise.meter == shown.meter)
                shown.power = noise.power;
        });
        return finish_frames(points);
    }

private:
    /// With fewer points in a call, the scheduler takes as long as the LLRs do.
    static constexpr size_t llr_batch = 32768;

    struct Noise {
        double power;
        std::shared_ptr<signal::NoiseMeter> meter; ///< only the block's thread feeds it
    };

    void demap(const gr_complex* samples, size_t count, float* out) const
    {
        if (d_symbols)
            d_exact.likelihoods(samples, count, out);
        else if (d_fast)
            d_fast->llrs(d_exact, samples, count, out);
        else
            d_exact.llrs(samples, count, out);
    }

    const signal::Symbols d_points;
    Demapper d_exact;
    std::optional<signal::FastDemapper> d_fast;
    Guarded<Noise> d_noise;
    const bool d_symbols;
};

} // namespace

demapper_cf::sptr demapper_cf::make(const Demapper& demapper, bool symbols,
                                    const std::string& length_tag)
{
    return gnuradio::make_block_sptr<demapper_cf_impl>(demapper, signal::Symbols(), symbols,
                                                       length_tag);
}

demapper_cf::sptr demapper_cf::from_points(const std::vector<gr_complex>& points,
                                           std::optional<double> noise_power, int64_t dimension,
                                           bool symbols, const std::string& length_tag)
{
    const sptr block = gnuradio::make_block_sptr<demapper_cf_impl>(
        Demapper(points, noise_power.value_or(1), dimension), points, symbols, length_tag);
    if (!noise_power)
        block->estimate_noise_power();
    return block;
}

} // namespace gr::nbmlgd
