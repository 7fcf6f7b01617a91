#pragma once

#include <algorithm>
#include <cmath>
#include <complex>

namespace gr::nbmlgd {

/// Points of unit energy, with the first bit on the real axis and any second on the imaginary one.
class Constellation
{
public:
    using Point = std::complex<float>;

    static Constellation bpsk() { return Constellation(1); }
    static Constellation qpsk() { return Constellation(2); }

    int bits() const { return d_bits; }

    /// Each bit is given as +1 or -1.
    Point point(float first, float second) const
    {
        return {d_size * first, d_bits == 2 ? d_size * second : 0};
    }

    /// What a received point says of one of its bits.
    static float soft_bit(Point received, int bit)
    {
        return bit ? received.imag() : received.real();
    }

    /// The mean of the points, given one that was received with an amplitude of 1 and then divided
    /// by the noise's variance in each dimension.
    Point mean(Point received) const
    {
        return point(soft_sign(d_size * received.real()), soft_sign(d_size * received.imag()));
    }

    /// A Pade approximant of tanh, good to 0.025.
    static float soft_sign(float x)
    {
        x = std::clamp(x, -3.f, 3.f);
        return x * (27 + x * x) / (27 + 9 * x * x);
    }

private:
    explicit Constellation(int bits) : d_bits(bits), d_size(1 / std::sqrt(float(bits))) {}

    int d_bits;
    float d_size;
};

} // namespace gr::nbmlgd
