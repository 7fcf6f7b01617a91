#pragma once

#include <gnuradio/nbmlgd/burst_layout.h>
#include "bursts/waveform.h"
#include "signal/equalizer.h"

namespace gr::nbmlgd::bursts::psk {

/// Iterates between the channel estimate, the equalizer and the decoder on one burst. Each gives
/// the next what it has learnt. A copy can go on differently.
class TurboEqualizer
{
public:
    /// Estimates the channel from the `known` symbols, which are at least the layout's, and
    /// equalizes.
    TurboEqualizer(const Observation& observation, const BurstLayout& layout, const Symbols& known,
                   Equalizer& equalizer);

    /// Estimates and equalizes again, from the present posteriors.
    void refine();
    /// Decodes the codewords that are still open. The decoder takes true LLRs.
    void decode(const Decoder& decoder, const Poll& poll);
    /// From now on, takes the spectrum for upside down.
    void mirror();

    bool is_mirrored() const { return d_is_mirrored; }
    size_t decoded() const;
    bool is_done() const { return decoded() == d_words.size(); }
    /// The information in the poorest open codeword, over what its rate needs.
    double least_capacity() const;
    /// The mean variance of the symbols, which falls as long as rounds help.
    double variance() const;
    int iterations() const { return d_iterations; }

    /// The equalizer's, for the codewords.
    const std::vector<float>& llrs() const { return d_llrs; }
    /// The same, with the codewords that have decoded set to certain.
    std::vector<float> settled_llrs() const;
    const Symbols& points() const { return d_equalized.points; }
    /// Es/N0 over the payload.
    double snr() const;

private:
    struct Word {
        const RateMatching* matching;
        size_t first; ///< of its bits
        bool is_decoded = false;
    };

    /// Turns a point as received into one as sent, and back.
    Complex upright(Complex point) const { return d_is_mirrored ? std::conj(point) : point; }
    void equalize();
    /// Sets the points' variances by their measured spread, since the model can be wrong.
    void calibrate();
    /// Sets the LLRs from the points.
    void demap();
    /// Sets the posteriors, from the points and the decoder's extrinsic LLRs.
    void update_posteriors();
    /// What the posteriors know beyond the points (expectation propagation).
    SoftSymbols priors() const;

    const BurstLayout* d_layout;
    Equalizer* d_equalizer;
    Constellation d_constellation;
    ChannelEstimate d_paths;
    std::vector<uint32_t> d_places;         // of the symbols that are not known
    std::vector<float> d_flips;             // from the bits of the codewords to those on the air
    std::vector<float> d_llrs, d_extrinsic; // the equalizer's and the decoder's
    std::vector<Word> d_words;
    Equalized d_equalized;
    SoftSymbols d_posteriors;
    bool d_is_mirrored = false;
    int d_iterations = 0;
};

} // namespace gr::nbmlgd::bursts::psk
