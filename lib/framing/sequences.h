// The pseudo-random sequences of the burst format.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::nbmlgd::framing {

/// The sequence x[n] = x[n - near] xor x[n - far], as +1 for 1 and -1 for 0. Its first `far` values
/// are the bits of `start`.
inline std::vector<float> shift_register(size_t count, size_t near, size_t far, uint32_t start)
{
    std::vector<float> x(count);
    for (size_t n = 0; n < count; n++)
        x[n] = (n < far ? start >> (far - 1 - n) & 1 : x[n - near] != x[n - far]) ? 1 : -1;
    return x;
}

/// What whitening multiplies a bit of a symbol by. Symbols count from the header's first.
inline float whitening(size_t symbol, int bit)
{
    constexpr size_t longest_burst = 80000;
    static const std::vector<float> sequence = shift_register(2 * longest_burst, 18, 23, 0x1ACFFC);
    return -sequence.at(2 * symbol + bit);
}

/// What a transmitter sends before a preamble: as wide and as strong as data, and like no part of a
/// burst. It is not part of the format.
inline std::vector<float> lead_in_signs(size_t count)
{
    return shift_register(count, 28, 31, 0x2545F491);
}

} // namespace gr::nbmlgd::framing
