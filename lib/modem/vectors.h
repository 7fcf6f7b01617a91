// Loops over complex samples, which need not be aligned.
#pragma once

#include <complex>

namespace gr::nbmlgd {

using Complex = std::complex<float>;

/// operator* checks for NaN, which is slow.
inline Complex times(Complex a, Complex b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// The sum of samples times real taps. Each tap stands twice, once for each part of its sample, and
/// `count` is a multiple of 8.
Complex dot_product(const Complex* samples, const float* taps, size_t count);

/// out = a b, sample by sample. `out` may be either.
void multiply(const Complex* a, const Complex* b, size_t count, Complex* out);

/// sums += a b, sample by sample.
void multiply_add(const Complex* a, const Complex* b, size_t count, Complex* sums);
Complex sum_of_products(const Complex* a, const Complex* b, size_t count);

/// Turns sample i by phase + i step, in radians.
void rotate(Complex* samples, size_t count, double phase, double step);

} // namespace gr::nbmlgd
