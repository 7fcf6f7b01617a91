#pragma once

#include <gnuradio/nbmlgd/burst_format.h>

namespace gr::nbmlgd {

namespace framing {
class Codewords;
}

/// What stands where in one burst: preamble, header, pilots and the payload's bits.
class NBMLGD_API BurstLayout
{
public:
    /// Throws std::invalid_argument for an unknown mode, or an empty or oversized payload.
    BurstLayout(const BurstFormat& format, BurstHeader header);

    BurstHeader header() const { return d_header; }
    const BurstMode& mode() const { return burst_modes()[d_header.mode]; }
    const Code::sptr& code() const { return d_code; }

    /// All the symbols, with zeros for the payload's: what a receiver knows from the header.
    const Symbols& known() const { return d_known; }
    /// The places of the payload's symbols.
    const std::vector<uint32_t>& payload_places() const { return d_places; }

    /// All the symbols, for a payload of the header's size.
    Symbols symbols(const uint8_t* payload) const;
    /// The soft bits of the payload's codewords, from all the symbols.
    std::vector<float> soft_bits(const Symbols& symbols) const;
    /// How the payload lies in codewords. Only this library knows the type.
    const framing::Codewords& codewords() const { return *d_codewords; }

private:
    /// The whitening of one bit of the symbol at a place.
    float flip(size_t place, int bit) const;

    BurstHeader d_header;
    Code::sptr d_code;
    std::shared_ptr<const framing::Codewords> d_codewords;
    size_t d_preamble_size = 0;
    Symbols d_known;
    std::vector<uint32_t> d_places;
};

} // namespace gr::nbmlgd
