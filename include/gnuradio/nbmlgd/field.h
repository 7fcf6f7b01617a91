#pragma once

#include <gnuradio/nbmlgd/api.h>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::nbmlgd {

/// GF(2) to GF(256). Elements are integers in the polynomial basis, and addition is XOR.
class NBMLGD_API Field
{
public:
    /// `polynomial` must be primitive; 0 takes the default one for `q`.
    explicit Field(int64_t q, int64_t polynomial = 0);

    int q() const { return 1 << d_bits; }
    int bits() const { return d_bits; }
    int polynomial() const { return d_polynomial; }

    uint8_t multiply(uint8_t a, uint8_t b) const { return products(a)[b]; }
    uint8_t inverse(uint8_t a) const { return d_inverses[a]; }
    uint8_t power(int exponent) const { return d_powers[exponent % (q() - 1)]; }

    /// a * b for every b.
    const uint8_t* products(uint8_t a) const { return &d_products[size_t(a) << d_bits]; }

    /// 32 bytes: a * b for b < 16, then a * (b << 4). Two look-ups in them multiply by a.
    const uint8_t* nibble_products(uint8_t a) const { return &d_nibble_products[32 * a]; }

private:
    int d_bits = 0;
    int d_polynomial = 0;
    std::vector<uint8_t> d_powers, d_inverses, d_products, d_nibble_products;
};

/// Writes `width` bytes per symbol, each 0 or 1, the most significant bit first.
NBMLGD_API void unpack_symbols(const uint8_t* symbols, size_t count, int width, uint8_t* bits);

/// The reverse of unpack_symbols(). Only the lowest bit of each input byte counts.
NBMLGD_API void pack_symbols(const uint8_t* bits, size_t count, int width, uint8_t* symbols);

} // namespace gr::nbmlgd
