// Loops over complex samples, which need not be aligned.
#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

namespace gr::nbmlgd::signal {

using Complex = std::complex<float>;
using Symbols = std::vector<Complex>;

/// operator* checks for NaN, which is slow.
inline Complex times(Complex a, Complex b)
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// The squared magnitude. std::norm takes a root first, unless the compiler may be careless.
inline float power(Complex a) { return a.real() * a.real() + a.imag() * a.imag(); }

/// The factor that takes off a phase in cycles.
inline Complex derotation(double cycles)
{
    return Complex(std::polar(1.0, -2 * M_PI * (cycles - std::floor(cycles))));
}

/// The value that this share of the others lies under.
inline float quantile(std::vector<float> values, double share)
{
    const auto place = values.begin() + size_t(share * values.size());
    std::nth_element(values.begin(), place, values.end());
    return *place;
}

/// The sum of samples times real taps. Each tap stands twice, once for each part of its sample, and
/// `count` is a multiple of 8.
Complex dot_product(const Complex* samples, const float* taps, size_t count);

/// out = a b, sample by sample. `out` may be either.
void multiply(const Complex* a, const Complex* b, size_t count, Complex* out);

/// sums += a b, sample by sample.
void multiply_add(const Complex* a, const Complex* b, size_t count, Complex* sums);
/// sums += factor a.
void add_scaled(const Complex* a, Complex factor, size_t count, Complex* sums);
Complex sum_of_products(const Complex* a, const Complex* b, size_t count);

/// Turns sample i by phase + i step, in radians.
void rotate(Complex* samples, size_t count, double phase, double step);

} // namespace gr::nbmlgd::signal
