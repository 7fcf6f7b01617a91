#pragma once

#include <gnuradio/nbmlgd/api.h>
#include <cstddef>
#include <cstdint>

namespace gr::nbmlgd {

/// clip(rint(y / step), -2^(bits-1), 2^(bits-1) - 1) in single precision, halves to even.
/// NaN gives 0 and infinity saturates.
class NBMLGD_API Quantizer
{
public:
    /// The paper's quantizer, for samples near +1 and -1.
    static constexpr double default_step = 0.0625;
    static constexpr int default_bits = 6;

    explicit Quantizer(double step = default_step, int64_t bits = default_bits,
                       bool invert = false);

    double step() const { return d_step; }
    int bits() const { return d_bits; }
    bool invert() const { return d_invert; }

    void quantize(const float* samples, size_t count, int8_t* out) const;

private:
    double d_step;
    int d_bits;
    bool d_invert;
};

} // namespace gr::nbmlgd
