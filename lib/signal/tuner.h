#pragma once

#include <gnuradio/nbmlgd/band.h>
#include "signal/fft.h"
#include "signal/history.h"

namespace gr::nbmlgd::signal {

/// Cuts the searched band into overlapping channels at a few samples a symbol, so that every signal
/// in it lies whole in one of them. Sample i of a channel stands at sample i `decimation()` of the
/// stream. It is a bank of filters that share one FFT (weighted overlap-add).
class Tuner
{
public:
    /// What each channel must be like. Frequencies are in symbol rates from its middle.
    struct Channels {
        double spacing;          ///< the most between two of them
        double pass;             ///< all up to here comes through undistorted
        double least_sps;        ///< it has from this many samples a symbol up to twice that,
        double most_untuned_sps; ///< or is the stream itself up to this many, if that is centered
    };

    /// `reach` is how far from the band's center, in symbol rates, a channel is still wanted.
    Tuner(const Channels& wanted, const Band& band, double reach);

    size_t decimation() const { return d_decimation; }
    /// Whether its one channel is the stream itself.
    bool passes_through() const { return d_taps.empty(); }
    size_t channels() const { return 2 * d_side + 1; }
    /// In symbol rates from the band's center.
    double offset(size_t channel) const { return (double(channel) - d_side) * d_spacing; }
    size_t nearest(double offset) const { return d_side + std::lround(offset / d_spacing); }

    /// Appends to each channel's history what these samples complete.
    void push(const Complex* samples, size_t count, std::vector<History>& channels);
    /// Completes the samples that stand inside the stream.
    void flush(std::vector<History>& channels);
    void restart();

private:
    /// Writes one sample of each channel, `stride` apart, from the stream's samples at `first`.
    void filter(int64_t first, Complex* out, size_t stride);

    double d_center, d_spacing;
    size_t d_decimation, d_side;
    size_t d_half = 0;           // taps on each side of the middle one
    std::vector<Complex> d_taps; // moved to the center; none if the stream passes as it is
    std::optional<Fft> d_fft;
    std::vector<Complex> d_turns, d_outputs;
    History d_input{0};
    int64_t d_next = 0;
};

} // namespace gr::nbmlgd::signal
