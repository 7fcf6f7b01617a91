#pragma once

namespace gr::nbmlgd::signal {

/// The modified Bessel function I0, which not every C++ library has.
inline double bessel(double x)
{
    double sum = 1, term = 1;
    for (int k = 1; term > 1e-12 * sum; k++)
        sum += term *= x * x / (4.0 * k * k);
    return sum;
}

} // namespace gr::nbmlgd::signal
