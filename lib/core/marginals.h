#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gr::nbmlgd::core {

/// log(P(1)/P(0)) of each bit, the most significant first, from the log-probabilities of all
/// 2^bits values. Each side is summed relative to its own best term, so nothing underflows.
inline void bit_llrs(const float* log_probabilities, int bits, float* out)
{
    constexpr float negligible = -17; // adds less than the rounding of a float
    const size_t values = size_t(1) << bits;
    for (int bit = bits; bit-- > 0;) {
        float best[2] = {-HUGE_VALF, -HUGE_VALF}, sum[2] = {};
        for (size_t a = 0; a < values; a++)
            best[a >> bit & 1] = std::max(best[a >> bit & 1], log_probabilities[a]);
        for (size_t a = 0; a < values; a++)
            if (const float x = log_probabilities[a] - best[a >> bit & 1]; x > negligible)
                sum[a >> bit & 1] += std::exp(x);
        *out++ = best[1] - best[0] + std::log(sum[1] / sum[0]);
    }
}

} // namespace gr::nbmlgd::core
