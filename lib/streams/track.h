#pragma once

#include "signal/adaptive_equalizer.h"
#include "signal/history.h"
#include "streams/clock.h"
#include "streams/gain_smoother.h"

namespace gr::nbmlgd::streams {

/// All that a receiver knows of a signal in one period.
struct Track {
    Clock clock;
    Carrier carrier;
    bool mirrored;
    AdaptiveEqualizer equalizer = {};
    GainSmoother smoother = {};
    int periods = 0; ///< that it has followed

    /// The prediction for the next period.
    Track next() const
    {
        Track track = *this;
        track.clock.advance();
        track.carrier.frequency += carrier.drift * Period::symbols;
        return track;
    }
};

/// The matched filter on a stretch of the history, with a carrier taken off.
class MatchedFilter
{
public:
    /// In symbols, on each side of a period: what may be read for it, with the equalizer's reach
    /// twice, the longest pulse, and room for the clock to move.
    static constexpr int margin = 2 * AdaptiveEqualizer::reach + 48;

    explicit MatchedFilter(Pulse pulse) : pulse(std::move(pulse)) {}

    /// Prepares the symbols from `first` to `end` of the period that begins at this time.
    void load(const History& history, double start, Carrier carrier, double first, double end);
    /// Writes `count` outputs, `step` samples apart.
    void sample(double time, double step, size_t count, Complex* out) const
    {
        pulse.match(d_samples.data(), time - d_first, step, count, out);
    }

    const Pulse pulse;

private:
    int64_t d_first = 0;
    Symbols d_samples;
};

} // namespace gr::nbmlgd::streams
