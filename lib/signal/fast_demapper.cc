#include "signal/fast_demapper.h"

namespace gr::nbmlgd::signal {

FastDemapper::FastDemapper(const Symbols& points, size_t dimension)
{
    if (dimension == 1 && points.size() <= VectorDemapper::most_points)
        d_vectors.emplace(points);
    for (const Complex point : points)
        d_peak = std::max(d_peak, std::abs(point));
}

void FastDemapper::llrs(const Demapper& exact, const Complex* samples, size_t count,
                        float* out) const
{
    // The product of two such numbers is still a float.
    constexpr float largest = 1e15;
    constexpr size_t piece = 256;
    const float weight = 1 / exact.noise_power();
    if (!d_vectors || std::max(weight, 1.f) * d_peak > largest)
        return exact.llrs(samples, count, out);
    const size_t bits = exact.bits();
    const auto fits = [&](float part) { return std::abs(weight * part) < largest; };
    Complex weighted[piece];
    float weights[piece], *parts = reinterpret_cast<float*>(weighted);
    std::fill_n(weights, piece, weight);
    for (size_t own; count; count -= own, samples += own, out += own * bits) {
        own = std::min(count, piece);
        const float* given = reinterpret_cast<const float*>(samples);
        uint32_t fitting = 0;
        for (size_t i = 0; i < 2 * own; i++) {
            parts[i] = fits(given[i]) ? weight * given[i] : 0;
            fitting += fits(given[i]);
        }
        d_vectors->llrs(weighted, weights, own, out);
        for (size_t i = 0; fitting < 2 * own && i < own; i++)
            if (!fits(samples[i].real()) || !fits(samples[i].imag()))
                exact.llrs(samples + i, 1, out + i * bits);
    }
}

} // namespace gr::nbmlgd::signal
