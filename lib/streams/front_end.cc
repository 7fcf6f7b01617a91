#include "streams/front_end.h"

namespace gr::nbmlgd::streams {
namespace {

/// In symbol rates: how far beyond the search a carrier is followed, if the samples reach there.
constexpr double drift_room = 2;
/// Of the tuner's rate over its pass band. Less would make its filter long.
constexpr double oversampling = 1.3;
constexpr double block_symbols = 1024;
/// A part of a sample beyond this counts as zero, since its powers would overflow.
constexpr float largest_part = 1e10f;

} // namespace

FrontEnd::Plan FrontEnd::plan(const StreamSettings& settings, double search)
{
    Band band = settings.band;
    const double sps = band.samples_per_symbol, center = band.center * sps,
                 reach = search + drift_room;
    double pass = reach + (1 + settings.rolloff) / 2;
    // Where the radio's zero is near, it stays the zero. Farther off, its offset and the signal's
    // image lie outside the pass band.
    const bool sees_mixer = std::abs(center) < pass || sps < 4 * oversampling * pass;
    if (sees_mixer) {
        band.center = 0;
        pass += std::abs(center);
    }
    const double least_sps = 2 * oversampling * pass;
    return {
        band, {sps, pass, least_sps, 2 * least_sps}, sees_mixer ? center : 0, reach, sees_mixer};
}

FrontEnd::FrontEnd(const StreamSettings& settings, double search)
    : d_plan(plan(settings, search)), d_tuner(d_plan.channel, d_plan.band, 0),
      d_sps(settings.band.samples_per_symbol / d_tuner.decimation()),
      d_block(block_symbols * d_sps),
      // BPSK has a mean square of its own, and bears any image.
      d_correction(block_symbols, !settings.constellation.is_real())
{
}

void FrontEnd::push(const Complex* samples, size_t count)
{
    d_taken += count;
    d_tuner.push(samples, count, d_tuned);
    while (d_tuned[0].end() >= history.end() + int64_t(d_block))
        correct(d_block);
}

int64_t FrontEnd::finish()
{
    d_tuner.flush(d_tuned);
    if (d_tuned[0].end() > history.end())
        correct(d_tuned[0].end() - history.end());
    return history.end();
}

void FrontEnd::correct(size_t count)
{
    d_samples.resize(count);
    const auto* in = reinterpret_cast<const float*>(d_tuned[0].at(history.end()));
    auto* out = reinterpret_cast<float*>(d_samples.data());
    for (size_t i = 0; i < 2 * count; i++)
        out[i] = std::abs(in[i]) < largest_part ? in[i] : 0;
    if (d_plan.sees_mixer)
        d_correction.correct(d_samples.data(), count);
    history.append(d_samples.data(), count);
    d_tuned[0].forget_before(history.end());
}

} // namespace gr::nbmlgd::streams
