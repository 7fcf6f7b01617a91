#include "streams/gain_smoother.h"

namespace gr::nbmlgd::streams {
namespace {

constexpr size_t speeds = GainSmoother::speeds;
/// In slots, on each side. The longest is for a phase that stands still.
constexpr float memories[speeds] = {200, 80, 45, 26, 15, 9, 5.5f, 3.3f, 2, 1.2f, 0.7f, 0.3f};
/// What is left of a period's errors after the next one.
constexpr float error_memory = 0.8f;
/// Times the noise: an error counts less and less beyond this, so that one pulse sets no speed.
constexpr float outlier_error = 10;
/// The periods over which signal and noise are averaged, unless they change by more than this
/// ratio.
constexpr float level_periods = 8, level_jump = 1.5f;
/// Of the signal. It is above the pulses' crosstalk, so a clean signal's LLRs are finite and even.
constexpr float least_noise = 1e-4f, tiny = 1e-30f;
/// Noise alone makes the mean error of so many slots on each side this much larger than usual once
/// in 50,000 times. Then a pulse or a jump has hit them.
constexpr int hit_reach = 2;
constexpr float hit_ratio = 4;
/// Of the signal. A weaker hit harms no constellation, and would only make the soft bits uneven.
constexpr float least_hit = 1e-3f;
/// With fewer pilots, the noise is taken from the sync word.
constexpr size_t fewest_pilots = 24;

struct Smoothed {
    SlotGains gains, others; ///< from all the slots, and from all but each one's own
};

size_t least(const std::array<float, speeds>& errors)
{
    return std::min_element(errors.begin(), errors.end()) - errors.begin();
}

/// The filters are in information form, with one speed in each lane of a vector.
Smoothed smooth_at_best_speed(const Slots& slots, float noise, std::array<float, speeds>& errors)
{
    // The compiler does not find these vectors by itself.
    using Lanes = float __attribute__((vector_size(16)));
    constexpr size_t lanes = 4, vectors = speeds / lanes;
    struct Sums {
        Lanes real, imag, weight;
    };
    Lanes walks[vectors];
    for (size_t s = 0; s < speeds; s++)
        walks[s / lanes][s % lanes] = 1 / (memories[s] * memories[s]);
    Sums others[seen_slots][vectors] = {};
    for (const bool backward : {false, true}) {
        Sums sums[vectors] = {};
        for (size_t i = 0; i < seen_slots; i++) {
            const size_t slot = backward ? seen_slots - 1 - i : i;
            const float weight = slots.weights[slot], real = weight * slots.values[slot].real(),
                        imag = weight * slots.values[slot].imag();
            for (size_t v = 0; v < vectors; v++) {
                Sums &own = others[slot][v], &sum = sums[v];
                own = {own.real + sum.real, own.imag + sum.imag, own.weight + sum.weight};
                const Lanes kept = 1 / (1 + walks[v] * (sum.weight + weight));
                sum = {kept * (sum.real + real), kept * (sum.imag + imag),
                       kept * (sum.weight + weight)};
            }
        }
    }

    Lanes totals[vectors] = {};
    const float scale = 1 / (outlier_error * noise);
    for (size_t slot = Period::sync_slots; slot < Period::slots; slot++)
        for (size_t v = 0; v < vectors; v++) {
            const Sums& own = others[slot][v];
            const Lanes share = 1 / (own.weight + tiny);
            const Lanes real = slots.values[slot].real() - own.real * share,
                        imag = slots.values[slot].imag() - own.imag * share;
            const Lanes error = scale * (real * real + imag * imag);
            totals[v] += slots.weights[slot] * error / (1 + error);
        }
    for (size_t s = 0; s < speeds; s++)
        errors[s] = error_memory * errors[s] + totals[s / lanes][s % lanes];

    Smoothed out;
    const size_t v = least(errors) / lanes, lane = least(errors) % lanes;
    for (size_t slot = 0; slot < seen_slots; slot++) {
        const Sums& own = others[slot][v];
        const Complex sum(own.real[lane], own.imag[lane]);
        const float weight = own.weight[lane] + tiny;
        out.others[slot] = sum / weight;
        out.gains[slot] =
            (sum + slots.weights[slot] * slots.values[slot]) / (weight + slots.weights[slot]);
    }
    return out;
}

Complex direction(Complex gain) { return gain / std::sqrt(power(gain) + tiny); }

/// The mean of exponential values, some of which may be far too large.
float robust_mean(const std::vector<float>& errors)
{
    constexpr float limit = 6, share_under_it = 0.985f; // of the mean
    const float most = limit * quantile(errors, 0.5) / std::log(2.f);
    float sum = 0, count = 0;
    for (const float error : errors)
        if (error <= most) {
            sum += error;
            count++;
        }
    return sum / count / share_under_it;
}

} // namespace

float GainSmoother::memory() const { return memories[least(d_gain_errors)]; }

SlotChannel GainSmoother::smooth(const Slots& slots, float sync_noise)
{
    float total = 0;
    for (const Complex value : slots.values)
        total += power(value) / seen_slots;
    sync_noise = std::max({sync_noise, least_noise * total, tiny});
    const Smoothed phases = smooth_at_best_speed(slots, sync_noise, d_gain_errors);
    // Under phase noise the amplitude stays, so it gets a speed of its own.
    Slots along = slots;
    for (size_t slot = 0; slot < seen_slots; slot++)
        along.values[slot] = times(slots.values[slot],
                                   std::conj(direction(is_pilot_slot(slot) ? phases.others[slot]
                                                                           : phases.gains[slot])))
                                 .real();
    const Smoothed amplitudes = smooth_at_best_speed(along, sync_noise, d_amplitude_errors);

    SlotChannel channel;
    std::array<float, seen_slots> errors{};
    std::vector<float> all;
    float signal = 0, count = tiny;
    for (size_t slot = 0; slot < seen_slots; slot++) {
        channel.gains[slot] = amplitudes.gains[slot].real() * direction(phases.gains[slot]);
        if (!slots.weights[slot])
            continue;
        signal += power(channel.gains[slot]);
        count++;
        // These errors have the gain's in them, as those of the data will.
        if (is_pilot_slot(slot))
            all.push_back(errors[slot] =
                              power(slots.values[slot] - amplitudes.others[slot].real() *
                                                             direction(phases.others[slot])));
    }
    signal /= count;
    const float noise = std::max(
        {all.size() < fewest_pilots ? sync_noise : robust_mean(all), least_noise * signal, tiny});
    const bool has_jumped = noise > level_jump * d_noise || d_noise > level_jump * noise;
    d_periods = has_jumped ? 1 : std::min(d_periods + 1, level_periods);
    d_noise += (noise - d_noise) / d_periods;
    d_signal += (signal - d_signal) / d_periods;

    for (int slot = 0; slot < int(seen_slots); slot++) {
        float nearby = 0;
        for (int i = std::max(slot - hit_reach, 0);
             i <= std::min<int>(slot + hit_reach, seen_slots - 1); i++)
            nearby += errors[i] / (2 * hit_reach + 1);
        channel.noises[slot] =
            nearby > std::max(hit_ratio * d_noise, least_hit * signal) ? nearby : d_noise;
    }
    return channel;
}

} // namespace gr::nbmlgd::streams
