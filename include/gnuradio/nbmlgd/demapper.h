#pragma once

#include <gnuradio/nbmlgd/api.h>
#include <cstdint>
#include <complex>
#include <vector>

namespace gr::nbmlgd {

/// Exact likelihoods of a constellation's equally likely points in complex Gaussian noise.
class NBMLGD_API Demapper
{
public:
    /// The most points, and the most samples in a point.
    static constexpr size_t max_values = 4096;

    /// Value v is sent as the `dimension` samples that start at points[v * dimension].
    /// `noise_power` is E[|noise|^2] per sample, in the units of the points.
    Demapper(std::vector<std::complex<float>> points, double noise_power, int64_t dimension = 1);

    void set_noise_power(double noise_power);
    double noise_power() const { return d_noise_power; }
    size_t dimension() const { return d_dimension; }
    size_t values() const { return d_points.size() / d_dimension; }
    int bits() const { return d_bits; }

    /// values() log-likelihoods per received point, the largest being 0. A sample that is not
    /// finite gives all zeros, an erasure.
    void likelihoods(const std::complex<float>* samples, size_t points, float* out) const;

    /// bits() values of log(P(1)/P(0)) per received point, the most significant bit first.
    void llrs(const std::complex<float>* samples, size_t points, float* out) const;

private:
    std::vector<std::complex<float>> d_points;
    size_t d_dimension;
    int d_bits = 0;
    double d_noise_power = 1;
};

} // namespace gr::nbmlgd
