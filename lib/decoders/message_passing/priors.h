#pragma once

#include "decoders/message_passing/soft_frame.h"

namespace gr::nbmlgd::decoders::message_passing {

/// The channel's probabilities, as sum-product starts from them.
class Priors
{
public:
    /// Of a symbol's likeliest value, and the lowest of any. From here a belief can take eight
    /// messages without underflow, and its sum has a reciprocal.
    static constexpr float top = 0x1p116f, floor = top * 1e-16f;

    explicit Priors(const Code& code)
        : d_code(code), d_factors(2 * round_up(code.code_bits(), vector_bytes))
    {
    }

    /// Writes q values for each symbol. `out` is aligned, and has room for a vector more.
    void compute(const SoftFrame& frame, float* out);

private:
    const Code& d_code;
    AlignedVector<float> d_factors;
};

} // namespace gr::nbmlgd::decoders::message_passing
