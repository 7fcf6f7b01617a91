#include <gnuradio/nbmlgd/quantizer.h>
#include "core/require.h"
#include "core/soft_kernels.h"
#include <cmath>

namespace gr::nbmlgd {

using namespace core;

Quantizer::Quantizer(double step, int64_t bits, bool invert)
    : d_step(require_range("step", step, 1e-30, 1e30)), d_bits(require_range("bits", bits, 2, 8)),
      d_invert(invert)
{
}

void Quantizer::quantize(const float* samples, size_t count, int8_t* out) const
{
    const float step = d_invert ? -d_step : d_step;
    int exponent;
    // Multiplying is faster, but rounds like dividing only for a power of two.
    const bool divide = std::abs(std::frexp(step, &exponent)) != 0.5f;
    round_and_clip(samples, count, divide ? step : 1 / step, divide, d_bits, out);
}

} // namespace gr::nbmlgd
