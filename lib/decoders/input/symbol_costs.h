#pragma once

#include <gnuradio/nbmlgd/code.h>
#include "core/aligned.h"

namespace gr::nbmlgd::decoders::input {

/// The 2^width costs of one symbol, as in SymbolCosts, from the LLRs of its first `count` bits.
inline void costs_of_bits(const float* llrs, int count, int width, float* out)
{
    out[0] = 0;
    for (int t = width, filled = 1; t-- > 0; filled *= 2) {
        const float llr = t < count ? llrs[t] : 0;
        for (int a = 0; a < filled; a++) {
            out[filled + a] = out[a] + std::max(-llr, 0.0f);
            out[a] += std::max(llr, 0.0f);
        }
    }
}

/// For each symbol and each of its q values, the sum of |soft| over the bits where the value
/// differs from the hard decision. For LLRs that is minus the log-likelihood.
class SymbolCosts
{
public:
    explicit SymbolCosts(const Code& code)
        : d_n(code.n()), d_bits(code.field().bits()), d_costs((d_n << d_bits) + vector_bytes)
    {
        for (int t = 0; t < d_bits; t++)
            for (int a = 0; a < row; a++)
                d_bit_values.push_back(a >> (d_bits - 1 - t) & 1);
    }

    /// Exact if the soft values are whole numbers. Also gives the hard decisions.
    void compute(const float* soft, uint8_t* hard);

    /// Rows follow each other, and a vector can be read past the last.
    float* operator[](size_t symbol) { return &d_costs[symbol << d_bits]; }
    const float* operator[](size_t symbol) const { return &d_costs[symbol << d_bits]; }

    static constexpr int row = 256;

private:
    size_t d_n;
    int d_bits;
    AlignedVector<float> d_costs, d_bit_values;
};

} // namespace gr::nbmlgd::decoders::input
