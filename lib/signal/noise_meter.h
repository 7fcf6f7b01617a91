#pragma once

#include <gnuradio/nbmlgd/api.h>
#include "signal/vectors.h"
#include <array>

namespace gr::nbmlgd::signal {

/// Estimates the power of Gaussian noise on a constellation's equally likely points, from the mean
/// squared distance to the nearest one. That falls short as decisions go wrong, so a table that is
/// simulated for the constellation turns it into the power. The estimate changes only between
/// windows, and so does not depend on how the samples are cut into calls.
class NBMLGD_API NoiseMeter
{
public:
    /// In all points together. The table takes a time in proportion.
    static constexpr size_t most_samples = 4096;

    /// The points are as the Demapper takes them.
    NoiseMeter(Symbols points, size_t dimension);

    /// E[|noise|^2] per sample, from the windows so far.
    double noise_power() const { return d_noise_power; }
    /// The points until the window's end.
    size_t room() const { return window - d_place; }
    /// Takes up to room() received points.
    void add(const Complex* samples, size_t count);

private:
    /// Every fourth point is measured, which costs less than demapping them all. The estimate
    /// rests on the last 8,192 points.
    static constexpr size_t window = 128, stride = 4, measured = window / stride, windows = 64;

    struct Sum {
        double distance = 0;
        size_t count = 0;
    };
    struct Row {
        double noise_power, distance;
    };

    /// Over d_real and d_imag, without the points that are not finite.
    Sum measure() const;
    void store(size_t point, size_t sample, Complex value);
    double power_at(double distance) const;

    const Symbols d_points;
    const size_t d_dimension;
    std::vector<float> d_real, d_imag; // of the measured points, sample by sample
    std::vector<Row> d_table;          // rising
    std::array<Sum, windows> d_sums;
    size_t d_place = 0, d_windows = 0;
    double d_noise_power, d_signal_power = 0;
};

} // namespace gr::nbmlgd::signal
