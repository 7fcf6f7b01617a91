#pragma once

#include <gnuradio/nbmlgd/burst_format.h>
#include "modem/fft.h"
#include "modem/history.h"
#include "modem/scores.h"

namespace gr::nbmlgd {

/// A place where a preamble may end.
struct Candidate {
    double time;      ///< of the header's first symbol, in samples
    double frequency; ///< in cycles per symbol
    int repeats;
};

/// Correlates the stream with the preamble's word, at every half symbol and over all frequencies.
/// The correlation is taken against the energy in its window, so the level does not matter, and
/// without the window's mean, so a DC offset does not. Longer preambles add up their words'
/// results.
class Detector
{
public:
    explicit Detector(const Pulse& pulse);

    /// Goes back to sample 0.
    void restart();
    /// The next step reads the samples before this one.
    int64_t needs() const;
    /// No later candidate has an earlier time.
    double earliest() const { return (d_step + 1.0) * word * d_pulse.samples_per_symbol; }
    /// Tries the next `word` symbols as starts, and gives at most one candidate of each length.
    std::vector<Candidate> step(const History& history);

private:
    static constexpr int word = BurstFormat::preamble_length, fft_size = 2 * word;
    /// Frequencies lie 1 / fft_size of the symbol rate apart, and reach a little beyond a tenth.
    static constexpr int highest_bin = 27, bins = 2 * highest_bin + 1;
    static constexpr int rows = 2 * bins; // for whole symbols, and then for halves
    using Row = std::array<float, word>;

    /// Fills one half's rows of the newest scores: the share of each window's energy that the word
    /// explains, in 1 / `word`.
    void correlate(int half);
    std::optional<Candidate> best(int repeats, float threshold) const;
    /// Where a row of the scores of `age` steps ago is.
    size_t place(int age, int row) const
    {
        return (d_step + BurstFormat::most_repeats - age) % BurstFormat::most_repeats * rows + row;
    }
    const Row& scores(int age, int row) const { return d_scores[place(age, row)]; }

    const Pulse& d_pulse;
    Fft d_forward{fft_size, Fft::Direction::forward}, d_inverse{fft_size, Fft::Direction::inverse};
    AlignedVector<Complex> d_templates; // the word's conjugate spectrum at each frequency
    std::array<std::array<Complex, fft_size>, 2> d_matched;
    AlignedVector<Row> d_scores;
    std::array<Peaks, rows> d_peaks; // of the newest step
    int64_t d_step = 0;
};

} // namespace gr::nbmlgd
