#include "streams/track.h"

namespace gr::nbmlgd::streams {

void MatchedFilter::load(const History& history, double start, Carrier carrier, double first,
                         double end)
{
    // A drifting phase is taken as straight in pieces, in which it bends by this many radians.
    constexpr double most_bend = 0.005, least_piece = 32, longest_piece = 2048;
    const double sps = pulse.samples_per_symbol;
    d_first = std::floor(start + (first - pulse.half_span - 1) * sps);
    const int64_t count =
        std::ceil(start + (end - pulse.half_span + 1) * sps) + pulse.taps() - d_first;
    d_samples.resize(count);
    history.read(d_first, count, d_samples.data());

    const int64_t piece =
        sps * std::clamp(2 * std::sqrt(most_bend / M_PI / (std::abs(carrier.drift) + 1e-20)),
                         least_piece, longest_piece);
    const auto phase = [&](int64_t sample) {
        return carrier.phase((d_first + sample - start) / sps);
    };
    for (int64_t done = 0; done < count; done += piece)
        rotate(&d_samples[done], std::min(piece, count - done),
               -2 * M_PI * std::fmod(phase(done), 1),
               -2 * M_PI * (phase(done + piece) - phase(done)) / piece);
}

} // namespace gr::nbmlgd::streams
