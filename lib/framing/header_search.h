#pragma once

#include <gnuradio/nbmlgd/burst_format.h>

namespace gr::nbmlgd::framing {

/// Compares symbols with every header that can be sent. There are only 16,500, and they form an
/// affine code, so one Walsh-Hadamard transform scores all of a mode's. Each quarter of the symbols
/// may have its own phase and gain, so the search needs no carrier and no equalizer.
class HeaderSearch
{
public:
    explicit HeaderSearch(const BurstFormat& format);

    struct Match {
        BurstHeader header;
        double evidence; ///< other symbols match some header this well with a chance of e^-evidence
    };
    /// Takes the symbols of a header with these `repeats`, which may be the start of a longer one.
    /// Gives nothing if they are more like a further word of the preamble than like any header.
    std::optional<Match> best(const std::complex<float>* symbols, int repeats) const;

private:
    /// The signs of a header's first `count` symbols.
    std::vector<float> signs(BurstHeader header, size_t count) const;

    /// For each symbol, the bits of the length that flip it.
    std::vector<uint16_t> d_masks;
    /// For each mode, the symbols at a length of zero.
    std::vector<std::vector<float>> d_signs;
};

} // namespace gr::nbmlgd::framing
