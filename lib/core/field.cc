#include <gnuradio/nbmlgd/field.h>
#include "core/require.h"
#include <cstring>

namespace gr::nbmlgd {

static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "bit packing needs a little-endian CPU");

Field::Field(int64_t size, int64_t polynomial)
{
    constexpr int defaults[] = {0, 0x3, 0x7, 0xB, 0x13, 0x25, 0x43, 0x89, 0x11D};
    require(size >= 2 && size <= 256 && !(size & (size - 1)), "GF(", size,
            ") is not supported: ", Argument{"q"},
            " must be 2, 4, 8, 16, 32, 64, 128 or 256, GF(2) to GF(256)");
    while (q() < size)
        d_bits++;
    if (!polynomial)
        polynomial = defaults[d_bits];

    bool primitive = polynomial >> d_bits == 1;
    std::vector<int> logarithm(q(), -1);
    int element = 1;
    for (int exponent = 0; primitive && exponent < q() - 1; exponent++) {
        primitive = element && logarithm[element] < 0;
        logarithm[element] = exponent;
        d_powers.push_back(element);
        element = element << 1 ^ (element & q() >> 1 ? polynomial : 0);
    }
    require(primitive && element == 1, Argument{"polynomial"}, " ", polynomial, " (0x", std::hex,
            polynomial, ") is not primitive of degree ", d_bits, ", as 0x", defaults[d_bits],
            " is");
    d_polynomial = polynomial;

    d_inverses.resize(q());
    d_products.resize(q() * q());
    d_nibble_products.resize(32 * q());
    for (int a = 1; a < q(); a++) {
        d_inverses[a] = power(q() - 1 - logarithm[a]);
        for (int b = 1; b < q(); b++) {
            const uint8_t product = d_products[a * q() + b] = power(logarithm[a] + logarithm[b]);
            if (b < 16)
                d_nibble_products[32 * a + b] = product;
            else if (b % 16 == 0)
                d_nibble_products[32 * a + 16 + b / 16] = product;
        }
    }
}

// Both directions move eight bytes at a time, but for the last few symbols.

void pack_symbols(const uint8_t* bits, size_t count, int width, uint8_t* symbols)
{
    // The product gathers the lowest bits of the first `width` bytes in its top byte.
    const uint64_t mask = 0x0101010101010101 >> 8 * (8 - width);
    const uint64_t gather = 0x8040201008040201 >> (8 - width);
    const auto pack = [&](size_t j, size_t bytes) {
        uint64_t word = 0;
        std::memcpy(&word, bits + j * width, bytes);
        symbols[j] = (word & mask) * gather >> 56;
    };
    size_t j = 0;
#pragma GCC unroll 4
    for (; j + 8 < count; j++)
        pack(j, 8);
    for (; j < count; j++)
        pack(j, width);
}

} // namespace gr::nbmlgd
