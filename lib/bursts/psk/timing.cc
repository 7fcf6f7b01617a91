#include "bursts/psk/timing.h"
#include <tuple>

namespace gr::nbmlgd::bursts::psk {
namespace {

/// Three times that between two cheap crystals.
constexpr double largest_clock_error = 3e-4;

/// The profile between two lags, by a parabola.
double height(const Profile& energies, double lag)
{
    const int k = std::lround(lag);
    if (k < 1 || k + 1 >= Lags::count)
        return 0;
    const double x = lag - k, left = energies[k - 1], right = energies[k + 1];
    return energies[k] + x * (right - left) / 2 + x * x * (left + right - 2 * energies[k]) / 2;
}

} // namespace

Timing find_timing(const std::vector<std::pair<double, Profile>>& profiles, double length)
{
    constexpr double step = 0.1; // symbols over the whole burst
    const auto aligned = [&](double clock_error, double lag) {
        double sum = 0;
        for (const auto& [time, energies] : profiles)
            sum += height(energies, lag + 2 * clock_error * time);
        return sum;
    };
    Timing timing{};
    double best = 0;
    const int steps = profiles.size() > 1 ? largest_clock_error * length / step : 0;
    for (int i = -steps; i <= steps; i++) {
        double energy = 0;
        for (int lag = 0; lag < Lags::count; lag++)
            energy += std::pow(std::max(aligned(i * step / length, lag), 0.0), 2);
        if (energy > best)
            std::tie(best, timing.clock_error) = std::pair(energy, i * step / length);
    }
    // It stays with the path that the search found. The others are that one's echoes.
    best = 0;
    for (double delay = -0.5; delay < 0.51; delay += 1 / 32.0)
        if (const double sum = aligned(timing.clock_error, Lags::most + 2 * delay); sum > best)
            std::tie(best, timing.delay) = std::pair(sum, delay);
    return timing;
}

} // namespace gr::nbmlgd::bursts::psk
