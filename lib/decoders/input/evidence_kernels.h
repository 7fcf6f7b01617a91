#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::nbmlgd::decoders::input {

struct SignCount {
    size_t signs;     ///< the values that are not zero
    size_t disagreed; ///< those of them that have the other sign than their bit
    int worst;        ///< the largest magnitude among those, to within one step
};

/// Compares quantized values with the bits of `count` symbols of `width` bits.
SignCount count_signs(const int8_t* quantized, const uint8_t* symbols, size_t count, int width);

/// The bits that are 1 in these symbols.
size_t count_ones(const uint8_t* symbols, size_t count);

/// The sum of log2(2 P(bit)), if each value times `factor`, within `limit` either way, is its bit's
/// LLR. The result is the same on every instruction set.
double information(const float* values, const uint8_t* bits, size_t count, float factor,
                   float limit);

/// The sum of exp(-min(factor * cost, limit)), to three digits.
float sum_of_weights(const float* costs, size_t count, float factor, float limit);

} // namespace gr::nbmlgd::decoders::input
