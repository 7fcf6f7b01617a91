#pragma once

#include <gnuradio/nbmlgd/burst_layout.h>
#include "modem/psk/equalizer.h"

namespace gr::nbmlgd {

/// One burst on its way round the channel's estimate, the equalizer and the decoder. Each gives the
/// next what it has learnt. A copy can go on differently.
class Turbo
{
public:
    /// Estimates the channel from the `known` symbols, which are at least the layout's, and
    /// equalizes.
    Turbo(const Observation& observation, const BurstLayout& layout, const Symbols& known,
          Equalizer& equalizer);

    /// Estimates and equalizes again, from all that is now believed.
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
    double doubt() const;
    int iterations() const { return d_iterations; }

    /// The equalizer's, for the codewords.
    std::vector<float> llrs() const;
    /// The same, with the codewords that have decoded beyond doubt.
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

    void equalize();
    /// Sets the points' variances by their measured spread, since the model can be wrong.
    void calibrate();
    /// Sets the posteriors, from the points and the decoder's word on them.
    void believe();
    /// What the equalizer says of a bit, in the codeword's sign.
    float llr(size_t bit) const;
    /// What the posteriors know beyond the points (expectation propagation).
    Beliefs priors() const;

    const BurstLayout* d_layout;
    Equalizer* d_equalizer;
    Paths d_paths;
    std::vector<uint32_t> d_places; // of the symbols that are not known
    std::vector<float> d_flips;     // from the bits of the codewords to those on the air
    std::vector<float> d_extrinsic; // the decoder's
    std::vector<Word> d_words;
    Equalized d_equalized;
    Beliefs d_posteriors;
    bool d_is_mirrored = false;
    int d_iterations = 0;
};

} // namespace gr::nbmlgd
