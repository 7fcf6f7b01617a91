#pragma once

#include "signal/mixer_correction.h"
#include "signal/tuner.h"
#include "streams/settings.h"

namespace gr::nbmlgd::streams {

/// Brings a radio's samples down to a few a symbol, without the mixer's DC offset and image.
class FrontEnd
{
public:
    /// `search` is in symbol rates.
    FrontEnd(const StreamSettings& settings, double search);

    double samples_per_symbol() const { return d_sps; }
    /// In symbol rates: where the band's center lies in the history, and how far from there a
    /// carrier may go.
    double center() const { return d_plan.center; }
    double reach() const { return d_plan.reach; }
    /// The radio's samples that stand for one of the history.
    size_t decimation() const { return d_tuner.decimation(); }

    /// The samples that push() should get at most before the history is looked at again.
    size_t step() const { return d_block * decimation() - d_taken % (d_block * decimation()); }
    /// The history grows by whole blocks.
    void push(const Complex* samples, size_t count);
    /// Adds the rest, and returns where the stream ends.
    int64_t finish();

    History history{0};

private:
    struct Plan {
        Band band;
        Tuner::Channels channel;
        double center, reach;
        bool sees_mixer; ///< the history's zero is the radio's
    };
    static Plan plan(const StreamSettings& settings, double search);
    void collect_tuned();
    void collect(const Complex* samples, size_t count);
    /// Moves the block into the history.
    void correct();

    const Plan d_plan;
    Tuner d_tuner;
    const double d_sps;
    const size_t d_block;
    MixerCorrection d_correction;
    std::vector<History> d_tuned{History(0)};
    Symbols d_samples = Symbols(d_block);
    size_t d_filled = 0; // of those
    uint64_t d_taken = 0;
};

} // namespace gr::nbmlgd::streams
