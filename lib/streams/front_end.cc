#include "streams/front_end.h"
#include <utility>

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
      d_correction(d_sps, !settings.constellation.is_real())
{
}

void FrontEnd::push(const Complex* samples, size_t count)
{
    d_taken += count;
    if (d_tuner.passes_through())
        return collect(samples, count);
    d_tuner.push(samples, count, d_tuned);
    collect_tuned();
}

int64_t FrontEnd::finish()
{
    d_tuner.flush(d_tuned);
    collect_tuned();
    if (d_filled)
        correct();
    return history.end();
}

void FrontEnd::collect_tuned()
{
    const int64_t first = history.end() + d_filled, count = d_tuned[0].end() - first;
    if (count > 0)
        collect(d_tuned[0].at(first), count);
    d_tuned[0].forget_before(d_tuned[0].end());
}

void FrontEnd::collect(const Complex* samples, size_t count)
{
    for (size_t taken; count; samples += taken, count -= taken) {
        taken = std::min(count, d_block - d_filled);
        const auto* in = reinterpret_cast<const float*>(samples);
        auto* out = reinterpret_cast<float*>(&d_samples[d_filled]);
        for (size_t i = 0; i < 2 * taken; i++)
            out[i] = std::abs(in[i]) < largest_part ? in[i] : 0;
        if ((d_filled += taken) == d_block)
            correct();
    }
}

void FrontEnd::correct()
{
    if (d_plan.sees_mixer)
        d_correction.correct(d_samples.data(), d_filled);
    history.append_finite(d_samples.data(), std::exchange(d_filled, 0));
}

} // namespace gr::nbmlgd::streams
