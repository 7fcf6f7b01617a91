#pragma once

#include "streams/track.h"

namespace gr::nbmlgd::streams {

/// A period's data symbols, in the form in which those of several antennas add up.
struct PeriodData {
    Symbols weighted;           ///< each point times its weight
    std::vector<float> weights; ///< Es/N0
    /// What is known of each run of symbols between two pilots.
    enum class Run : uint8_t { silent, received };
    std::array<Run, Period::pilots + 1> runs;
    bool is_cut = false; ///< by the signal, and not by the end of the samples
};

/// Follows a signal through one period at a time. It has no loops: carrier, timing and equalizer
/// are fitted to the period's known symbols, and if that moves them much, the period is filtered
/// again.
class PeriodDemodulator
{
public:
    explicit PeriodDemodulator(MatchedFilter& filter);

    struct Result {
        Track track;      ///< as this period shows it
        bool is_closed;   ///< the next sync word is where it should be
        bool is_heard;    ///< that, or the pilots are
        bool is_numbered; ///< the pilots do not speak against the number
    };
    /// `track` is the prediction. Only the first `length` symbols count.
    Result run(const History& history, const Track& track, std::optional<uint32_t> number,
               size_t length);

    // These are for the latest run.

    PeriodData data() const;
    /// A pilot in the form of PeriodData::weighted.
    Complex weighted_pilot(size_t pilot) const;
    /// The symbols before the signal stops or slips. It is taken to reach `likely_end` if it may.
    size_t signal_length(const Track& predicted, uint32_t number, size_t likely_end) const;

private:
    const Complex* symbols() const;
    void filter(const History& history, const Track& track);
    float sync_noise(const Slots& slots) const;
    Clock::Error timing_error(const KnownSymbols& known) const;
    AdaptiveEqualizer::Gradient equalizer_gradient(const KnownSymbols& known) const;
    Complex gain_at(size_t place) const;

    MatchedFilter& d_filter;
    CarrierSearch d_carriers;
    std::array<float, AdaptiveEqualizer::taps> d_slope; // of the pulse, at whole symbols
    Symbols d_matched, d_equalized;
    SlotChannel d_channel;
    size_t d_length = 0;
    bool d_is_equalized = false, d_is_mirrored = false;
    float d_silence = 0; // the power under which a gain counts as none
};

} // namespace gr::nbmlgd::streams
