#include "signal/prediction.h"

namespace gr::nbmlgd::signal {
namespace {

/// Of the samples' energy. An error under this is the rounding of floats, and not worth a tap.
constexpr float least_error = 1e-11f;

constexpr auto conjugate = [](Complex x) { return std::conj(x); };

} // namespace

Predictor::Predictor(const Complex* samples, size_t count, size_t order)
{
    for (size_t i = 0; i < count; i++)
        d_peak = std::max(d_peak, power(samples[i]));
    Symbols forward(samples, samples + count), backward = forward, scratch(order + 1);
    const float least = least_error * moments(samples, count, 0).energy;
    while (d_filter.size() <= std::min(order, count / 2)) {
        const size_t length = count - d_filter.size();
        Complex *ahead = &forward[d_filter.size()], *behind = backward.data();
        const auto [sum, energy] = cross_moments(ahead, behind, length);
        if (!(energy > least))
            break;
        const Complex reflection = -2.f * sum / energy;
        lattice_stage(ahead, behind, length, reflection);
        d_filter.push_back(0);
        std::transform(d_filter.rbegin(), d_filter.rend(), scratch.begin(), conjugate);
        add_scaled(scratch.data(), reflection, d_filter.size(), d_filter.data());
    }
}

bool Predictor::is_plausible(Complex value) const
{
    return power(value) < 4 * d_peak && power(value) > least_error * d_peak;
}

void Predictor::after(Complex* end, size_t count) const
{
    const Symbols taps(d_filter.rbegin(), d_filter.rend() - 1);
    for (Complex* next = end; next != end + count; next++) {
        const Complex value = -sum_of_products(next - taps.size(), taps.data(), taps.size());
        if (!is_plausible(value))
            return;
        *next = value;
    }
}

void Predictor::before(Complex* first, size_t count) const
{
    Symbols taps(d_filter.size() - 1);
    std::transform(d_filter.begin() + 1, d_filter.end(), taps.begin(), conjugate);
    for (Complex* known = first; known != first - count; known--) {
        const Complex value = -sum_of_products(known, taps.data(), taps.size());
        if (!is_plausible(value))
            return;
        known[-1] = value;
    }
}

} // namespace gr::nbmlgd::signal
