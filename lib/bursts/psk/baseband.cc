#include "bursts/psk/baseband.h"
#include <cmath>

namespace gr::nbmlgd::bursts::psk {
namespace {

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
                   Extent extent, float limit)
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

Baseband::Baseband(const Baseband& whole, double from, double to) : d_pulse(whole.d_pulse)
{
    const int64_t taps = d_pulse.taps(), all = whole.size();
    const int64_t begin = std::clamp<int64_t>(d_pulse.window(from).first - whole.first(), 0, all);
    const int64_t end = std::clamp(d_pulse.window(to).first + taps - whole.first(), begin, all);
    d_first = whole.first() + begin - taps;
    d_samples.resize(end - begin + 2 * taps);
    std::copy(whole.data() + begin, whole.data() + end, data());
}

void Baseband::derotate(double frequency, double origin)
{
    const double turn = -2 * M_PI * frequency / samples_per_symbol();
    rotate(data(), size(), turn * (first() - origin), turn);
}

void Baseband::derotate(const std::function<double(double)>& phase, double origin)
{
    constexpr double straight_symbols = 32; // the fastest drift bends by 0.16 radians in them
    const double sps = samples_per_symbol();
    const size_t piece = straight_symbols * sps;
    double from = phase((first() - origin) / sps);
    for (size_t done = 0; done < size(); done += piece) {
        const double to = phase((first() + int64_t(done + piece) - origin) / sps);
        rotate(data() + done, std::min(piece, size() - done), -2 * M_PI * std::fmod(from, 1),
               -2 * M_PI * (to - from) / piece);
        from = to;
    }
}

} // namespace gr::nbmlgd::bursts::psk
