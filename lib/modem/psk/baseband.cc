#include "modem/psk/baseband.h"
#include <cmath>

namespace gr::nbmlgd {
namespace {

/// In radii. What lies farther out is an impulse.
constexpr float limit = 8;
/// In deviations of the beginning's mean. A whole burst's mean is more exact, but if it lies
/// farther off than this, it is the payload's own, or a pulse's.
constexpr double believable = 2.5;

} // namespace

Baseband::Extent Baseband::measure(const Complex* samples, size_t count)
{
    std::complex<double> sum;
    double distances = 0;
    for (size_t i = 0; i < count; i++)
        sum += samples[i];
    const Complex mean(sum / double(count));
    for (size_t i = 0; i < count; i++)
        distances += std::abs((samples[i] - mean).real()) + std::abs((samples[i] - mean).imag());
    return {mean, std::max(float(distances / count), 1e-35f), count};
}

Baseband::Baseband(const Pulse& pulse, const History& history, int64_t first, int64_t end,
                   Extent extent)
    : d_pulse(pulse), d_first(first - pulse.taps()), d_samples(end - first + 2 * pulse.taps())
{
    const Complex* in = history.at(first);
    Complex* out = data();
    const size_t count = size();
    const float scale = 1 / extent.radius;
    std::complex<double> sum;
    for (size_t i = 0; i < count; i++) {
        const Complex x = (in[i] - extent.mean) * scale;
        out[i] = {std::clamp(x.real(), -limit, limit), std::clamp(x.imag(), -limit, limit)};
        sum += out[i];
    }
    const Complex mean(sum / double(count));
    if (std::abs(mean) < believable * std::sqrt(samples_per_symbol() / extent.count))
        std::transform(out, out + count, out, [&](Complex x) { return x - mean; });
}

void Baseband::turn_back(double frequency, double origin)
{
    const double turn = -2 * M_PI * frequency / samples_per_symbol();
    rotate(data(), size(), turn * (first() - origin), turn);
}

} // namespace gr::nbmlgd
