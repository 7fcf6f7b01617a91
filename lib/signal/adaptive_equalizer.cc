#include "signal/adaptive_equalizer.h"

namespace gr::nbmlgd::signal {
namespace {

/// Of Newton's step. The output is only roughly white, and a whole step could overshoot.
constexpr float step = 0.6f;
/// The blocks over which the taps are averaged, unless a block differs by this much more than
/// noise.
constexpr float memory = 16, change_ratio = 1.8f;
/// In variances: what the strongest tap needs for any to be used, and what each is shrunk by.
constexpr float least_strongest = 14, shrinkage = 2;
/// Echoes with less energy do no harm: against the noise, and against the signal.
constexpr float harmless_noise_share = 0.01f, harmless_echo = 2e-4f;

} // namespace

void AdaptiveEqualizer::Gradient::add(const Complex* output, Complex error, float signal,
                                      float noise)
{
    add_scaled(output - reach, std::conj(error) / noise, taps, d_sums.data());
    d_weight += (signal + noise) / noise;
    d_variance += power(error) / noise * (signal + noise) / noise;
}

void AdaptiveEqualizer::Gradient::ignore(const std::array<float, taps>& slope)
{
    float along = 0, energy = 0;
    for (int k = 0; k < taps; k++) {
        along += slope[k] * d_sums[k].real();
        energy += slope[k] * slope[k];
    }
    for (int k = 0; k < taps; k++)
        d_sums[k] -= slope[k] * along / energy;
}

void AdaptiveEqualizer::apply(const Complex* in, size_t count, Complex* out) const
{
    constexpr size_t piece = 1024; // stays in the first cache
    std::copy_n(in, count, out);
    for (size_t done = 0; done < count; done += piece)
        for (int k = 0; k < taps; k++)
            if (k != reach && d_used[k] != Complex())
                add_scaled(in + done + k - reach, d_used[k], std::min(piece, count - done),
                           out + done);
}

float AdaptiveEqualizer::learn(const AdaptiveEqualizer& prior, const Gradient& gradient, float snr)
{
    if (!(gradient.d_variance > 0))
        return 0;
    // The errors' correlation with the output is a filter that should follow the present one.
    Taps correction, measured = d_used;
    for (int k = 0; k < taps; k++)
        correction[k] = k == reach ? 0 : -step / gradient.d_weight * std::conj(gradient.d_sums[k]);
    float energy = 0;
    for (int k = 0; k < taps; k++)
        if (d_used[k] != Complex()) {
            const int shift = k - reach;
            add_scaled(&correction[std::max(-shift, 0)], d_used[k], taps - std::abs(shift),
                       &measured[std::max(shift, 0)]);
            energy += power(d_used[k]);
        }
    const float variance =
        step * step * energy * gradient.d_variance / gradient.d_weight / gradient.d_weight;
    // The middle tap stays 1, since the gain is followed elsewhere.
    const Complex scale = std::conj(measured[reach]) / std::max(power(measured[reach]), 0.25f);
    float change = 0;
    for (int k = 0; k < taps; k++) {
        measured[k] = k == reach ? 1 : times(measured[k], scale) - prior.d_means[k];
        change += k == reach ? 0 : power(measured[k]) / (taps - 1);
    }
    float expected = prior.d_variance + variance / (memory * memory);
    if (change > change_ratio * (expected + variance))
        expected = change;
    const float gain = expected / (expected + variance);
    d_variance = gain * variance;

    Taps used{};
    float strongest = 0, total = 0;
    for (int k = 0; k < taps; k++) {
        if (k == reach)
            continue;
        d_means[k] = prior.d_means[k] + gain * measured[k];
        const float own = power(d_means[k]);
        used[k] =
            own > shrinkage * d_variance ? d_means[k] * (1 - shrinkage * d_variance / own) : 0;
        strongest = std::max(strongest, own);
        total += power(used[k]);
    }
    d_is_active = strongest > least_strongest * d_variance &&
                  total > std::max(harmless_noise_share / snr, harmless_echo);
    float moved = 0;
    for (int k = 0; k < taps; k++) {
        const Complex tap = k == reach ? 1 : d_is_active ? used[k] : 0;
        moved += power(tap - d_used[k]);
        d_used[k] = tap;
    }
    return moved;
}

} // namespace gr::nbmlgd::signal
