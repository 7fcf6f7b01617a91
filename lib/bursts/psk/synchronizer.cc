// Phase and timing each have a Kalman filter, fed with the gradient of the symbols' likelihood.
// A backward pass then gives each symbol the benefit of the later ones too (Rauch, Tung and
// Striebel). Unlike a loop's, the gains follow what is known, so there is no time to lock.
#include "bursts/psk/synchronizer.h"
#include "signal/smoother.h"
#include <cmath>

namespace gr::nbmlgd::bursts::psk {
namespace {

constexpr size_t stride = 16; // symbols to one step of the filters

// What the filters expect of the radios.
constexpr double phase_walk = 0.5 * M_PI / 180; ///< per symbol: a cheap crystal's phase noise
constexpr double clock_error = 1e-4;            ///< between two such crystals
constexpr double timing_walk = 1e-8;            ///< in squared symbols: clocks hardly jitter
constexpr double timing_uncertainty =
    0.03; ///< at the start: a little over a half-symbol grid's 1/48

/// Errors in radians and in symbols that cost a strong signal nothing that matters.
constexpr double harmless_phase_error = 0.055, harmless_timing_error = 0.007;
/// A slope that walks faster than this share of the loop's bandwidth makes the filter ring.
constexpr double slope_damping = 100;
/// The square of the widest bandwidth that a slope is followed with, so that it cannot run away
/// between two steps.
constexpr double widest_slope_band = 4e-4;
/// Above this Es/N0, the pulses' own crosstalk is the larger noise.
constexpr double highest_snr = 16;
/// The preamble's symbols are used again, so their estimate counts for this much less.
constexpr double reuse_penalty = 4;

/// Frequencies tried in each of a preamble's resolution cells. The worst costs 0.06 dB.
constexpr int steps_per_cell = 8;
/// In nats, and one more for each word. Noise that has passed the search mostly ends here.
constexpr double least_preamble_evidence = 14;
/// Keep a burst without noise, or without a signal, from dividing by zero.
constexpr double least_amplitude = 1e-9, least_noise = 1e-12, least_unexplained = 1e-9;

/// `walk` is the variance that the value gains per symbol, and `information` what a symbol tells of
/// it. A strong signal can afford to allow for more than `walk`, up to an error of `error`, and
/// then also follows fading and a poor oscillator.
Smoother follower(Track start, double walk, double information, double error)
{
    walk = std::max(walk, 4 * std::pow(error, 4) * information);
    return {start, stride, walk,
            walk * std::min(walk * information, widest_slope_band) / slope_damping};
}

/// The factor of the square in the parabola that fits the values best, by strides.
double bend(const std::vector<Track>& tracks)
{
    const double count = tracks.size(), mean_square = (count * count - 1) / 12;
    double along = 0, energy = 0;
    for (size_t i = 0; i < tracks.size(); i++) {
        const double shape = std::pow(i - (count - 1) / 2, 2) - mean_square;
        along += shape * tracks[i].value;
        energy += shape * shape;
    }
    return along / energy;
}

/// What one symbol tells about the phase, and about the timing in symbols: the expected curvature
/// of its log-likelihood.
struct Information {
    double phase, timing;
};

// Of the raised cosine g: -g''(0), and the sum of g'(k)^2 over the other symbols' times k.
constexpr double curvature = 3.52, crosstalk = 1.79;

/// `s` is the amplitude over the noise's deviation.
Information unknown_symbol(double s, const Constellation& constellation)
{
    const double d2 = s * s / constellation.dimensions(), d = std::sqrt(d2);
    double sure = 0, total = 0; // the mean square of a soft decision
    for (double x = -4; x <= 4; x += 0.5) {
        sure += std::exp(-x * x / 2) * std::pow(std::tanh(d2 + d * x), 2);
        total += std::exp(-x * x / 2);
    }
    sure /= total;
    const double phase = constellation.is_real() ? sure : (1 + d2) * sure - d2;
    return {s * s * std::max(phase, 0.0), s * s * (curvature * sure - d2 * crosstalk * (1 - sure))};
}

/// Calls visit(n, time, turn) for the symbols of one stride. `turn` takes the phase off.
template <class Visit>
void for_each_symbol(size_t first, size_t count, double start, double sps, const Track& phase,
                     const Track& timing, Visit visit)
{
    constexpr double middle = (stride - 1) / 2.0;
    Complex turn(std::polar(1.0, middle * phase.slope - phase.value));
    const Complex step(std::polar(1.0, -phase.slope));
    for (size_t i = 0; i < stride && first + i < count; i++, turn = times(turn, step))
        visit(first + i, start + (first + i + timing.value + (i - middle) * timing.slope) * sps,
              turn);
}

} // namespace

std::optional<Estimate> acquire(const Baseband& baseband, double time, int repeats)
{
    constexpr size_t run = 8; // symbols over which the frequency's error does not matter
    const std::vector<float> signs = BurstFormat::preamble(repeats);
    const double count = signs.size();
    std::vector<Complex> runs(signs.size() / run);
    double energy = 0;
    for (size_t n = 0; n < signs.size(); n++) {
        const Complex z = baseband.at(time + n * baseband.samples_per_symbol());
        runs[n / run] += signs[n] * z;
        energy += std::norm(z);
    }

    Complex best;
    double frequency = 0;
    for (int step = -steps_per_cell * repeats; step <= steps_per_cell * repeats; step++) {
        const double tried = step / (steps_per_cell * count);
        const Complex turn(std::polar(1.0, -2 * M_PI * tried * run));
        Complex sum;
        for (size_t i = runs.size(); i-- > 0;)
            sum = times(sum, turn) + runs[i];
        if (std::norm(sum) > std::norm(best)) {
            best = sum;
            frequency = tried;
        }
    }
    // Noise explains a share r of the energy with the probability (1 - r)^count.
    const double explained = std::norm(best) / count,
                 rest = std::max(energy - explained, least_unexplained * energy);
    if (!(count * std::log(energy / rest) > least_preamble_evidence + repeats))
        return std::nullopt;
    return Estimate{time, std::arg(best) - M_PI * frequency * (run - 1), frequency,
                    std::abs(best) / count, rest / (2 * count)};
}

Synchronized synchronize(const Baseband& baseband, const Estimate& estimate, size_t acquired,
                         const Symbols& known, const Constellation& constellation)
{
    const double sps = baseband.samples_per_symbol();
    const double s = std::sqrt(2 * std::min(estimate.snr(), highest_snr));
    const float scale = s * s / estimate.amplitude;
    const Information unknown = unknown_symbol(s, constellation);

    // The covariances are those of a line fitted to `acquired` points, at its first one.
    const double variance =
        reuse_penalty / (s * s * acquired) + phase_walk * phase_walk * acquired / 3;
    const double slope = 2 * M_PI * estimate.frequency;
    Smoother phase = follower({estimate.phase + slope * (stride - 1) / 2, slope, 4 * variance,
                               -6 * variance / acquired, 12 * variance / acquired / acquired},
                              phase_walk * phase_walk, unknown.phase, harmless_phase_error);
    Smoother timing = follower({0, 0, timing_uncertainty, 0, clock_error * clock_error},
                               timing_walk, unknown.timing, harmless_timing_error);

    for (size_t first = 0; first < known.size(); first += stride) {
        Information gradient{}, information{};
        for_each_symbol(first, known.size(), estimate.time, sps, phase.next(), timing.next(),
                        [&](size_t n, double time, Complex turn) {
                            const auto [matched, change] = baseband.with_slope(time);
                            const Complex y = scale * times(matched, turn);
                            Complex x = known[n];
                            const double power = std::norm(x) * s * s;
                            if (!power)
                                x = constellation.mean(y);
                            gradient.phase += times(y, std::conj(x)).imag();
                            gradient.timing +=
                                scale * times(times(change, turn), std::conj(x)).real();
                            information.phase += power ? power : unknown.phase;
                            information.timing += power ? curvature * power : unknown.timing;
                        });
        phase.update(gradient.phase, information.phase);
        timing.update(gradient.timing, information.timing);
    }

    Synchronized result{Symbols(known.size()), estimate};
    const std::vector<Track>&phases = phase.smooth(), &timings = timing.smooth();
    for (size_t i = 0; i < phases.size(); i++)
        for_each_symbol(i * stride, known.size(), estimate.time, sps, phases[i], timings[i],
                        [&](size_t n, double time, Complex turn) {
                            result.symbols[n] = times(baseband.at(time), turn);
                        });
    const double turned = (phases.back().value - phases[0].value) / (stride * (phases.size() - 1));
    result.estimate.time += timings[0].value * sps;
    result.estimate.phase = phases[0].value - turned * (stride - 1) / 2;
    result.estimate.frequency = turned / (2 * M_PI);
    result.estimate.drift = bend(phases) / (M_PI * stride * stride);
    return result;
}

void measure_level(const Symbols& symbols, const Symbols& known, Estimate& estimate)
{
    double along = 0, power = 0, energy = 0, count = 0;
    for (size_t n = 0; n < symbols.size(); n++)
        if (known[n] != Complex()) {
            along += times(symbols[n], std::conj(known[n])).real();
            power += std::norm(known[n]);
            energy += std::norm(symbols[n]);
            count++;
        }
    estimate.amplitude = std::max(along / power, least_amplitude);
    estimate.noise = std::max((energy - along * along / power) / (2 * count), least_noise);
}

} // namespace gr::nbmlgd::bursts::psk
