#include "modem/psk/carrier.h"
#include <array>
#include <tuple>

namespace gr::nbmlgd {
namespace {

/// The symbols between two knots. A chirp is fitted over twice that.
constexpr size_t stretch = 1024;
/// Known symbols that follow each other are added up in runs of this many.
constexpr size_t run = 8;
/// The signal is taken to keep its phase over two of these, or over four. The first suits fading of
/// a thousandth of the symbol rate, and the second the weakest mode.
constexpr size_t bin = 128;
/// The symbols over which the samples are brought to one power, so that no pulse has a say.
constexpr size_t level_symbols = 16;

/// Beyond this, the search loses 3 dB on a preamble.
constexpr double fastest_drift = 2e-4;
/// A step of the phase in a preamble puts its frequency off by nearly this.
constexpr double frequency_doubt = 8e-3;
/// Four deviations of what a weak head gives.
constexpr double head_frequency_doubt = 2.5e-3, head_drift_doubt = 1.2e-5;
/// In nats: what drift must explain to be believed, since fading can look like it.
constexpr double steady_bonus = 4;
/// Deviations from one stretch to the next. A satellite's drift changes by a few hundredths.
constexpr double frequency_change = 5e-4, drift_change = 4e-7, drift_change_share = 0.03;
constexpr double largest_clock_error = 3e-4;

constexpr size_t most_paths = 4;
/// A path counts from this share of the strongest one, and from this much over the noise.
constexpr float least_path_share = 0.08f, least_path_energy = 6;

/// A few known symbols, times what was received at each lag. Noise gives each the power `weight`.
struct Sighting {
    double time;
    float weight;
    std::array<Complex, Lags::count> sums;
};
using Sightings = std::vector<Sighting>;
/// The energy at each lag beyond what noise gives.
using Profile = std::array<float, Lags::count>;

/// Every half symbol, from Lags::most before symbol `first`, with `chirp` taken off.
Symbols matched(const Baseband& baseband, double time, size_t first, size_t count, Chirp chirp)
{
    const double sps = baseband.samples_per_symbol();
    const double from = time + (double(first) - Span::echoes) * sps;
    Symbols values(2 * count + Lags::count);
    Baseband part(baseband, from, from + values.size() * sps / 2);
    part.turn_back([&](double symbol) { return chirp.phase(symbol); }, time);
    for (size_t i = 0; i < values.size(); i++)
        values[i] = part.at(from + i * sps / 2);
    return values;
}

/// Scales each part to a power of 1, but for those that are much weaker than most.
Symbols levelled(Symbols values)
{
    constexpr size_t part = 2 * level_symbols;
    std::vector<float> powers((values.size() + part - 1) / part);
    for (size_t i = 0; i < values.size(); i++)
        powers[i / part] += power(values[i]) / part;
    const float least = std::max(quantile(powers, 0.5), 1e-30f);
    for (float& each : powers)
        each = 1 / std::sqrt(std::max(each, least));
    for (size_t i = 0; i < values.size(); i++)
        values[i] *= powers[i / part];
    return values;
}

/// Of the symbols from `first` to `end`. `chirp` only guides the matched filter: the sums still
/// have the whole phase.
Sightings sight(const Baseband& baseband, double time, const Symbols& known, size_t first,
                size_t end, Chirp chirp)
{
    const Symbols values = levelled(matched(baseband, time, first, end - first, chirp));
    Sightings all;
    for (size_t n = first; n < end; n++) {
        if (known[n] == Complex())
            continue;
        Sighting& one = all.emplace_back();
        const size_t from = n;
        for (; n < end && n < from + run && known[n] != Complex(); n++) {
            add_scaled(&values[2 * (n - first)], std::conj(known[n]), Lags::count, one.sums.data());
            one.weight += power(known[n]);
        }
        one.time = (from + --n) / 2.0;
        const Complex turn(std::polar(1.0, 2 * M_PI * chirp.phase(one.time)));
        for (Complex& sum : one.sums)
            sum = times(sum, turn);
    }
    return all;
}

Complex turned_back(double cycles) { return Complex(std::polar(1.0, -2 * M_PI * cycles)); }

/// `span` is the symbols over which the signal keeps its phase.
Profile profile(const Sightings& sightings, Chirp chirp, double span)
{
    Profile energies{};
    for (auto one = sightings.begin(); one != sightings.end();) {
        Sighting total{};
        for (const double end = one->time + span - run / 2;
             one != sightings.end() && one->time < end; ++one) {
            add_scaled(one->sums.data(), turned_back(chirp.phase(one->time)), Lags::count,
                       total.sums.data());
            total.weight += one->weight;
        }
        for (int k = 0; k < Lags::count; k++)
            energies[k] += power(total.sums[k]) / total.weight - 1;
    }
    return energies;
}

/// The peaks, the highest first. There is always one.
std::vector<int> strongest_lags(const Profile& energies)
{
    const int best = std::max_element(energies.begin(), energies.end()) - energies.begin();
    const float least = std::max(least_path_share * energies[best], least_path_energy);
    std::vector<int> lags{best};
    for (int k = 1; k + 1 < Lags::count; k++)
        if (k != best && energies[k] > std::max({least, energies[k - 1], energies[k + 1]}))
            lags.push_back(k);
    std::stable_sort(lags.begin(), lags.end(),
                     [&](int a, int b) { return energies[a] > energies[b]; });
    lags.resize(std::min(lags.size(), most_paths));
    return lags;
}

struct Fit {
    Chirp chirp;
    double score = -HUGE_VAL; ///< in nats
};

/// Tries chirps on a grid, on the strongest paths.
class ChirpSearch
{
public:
    ChirpSearch(const Sightings& sightings, const std::vector<int>& lags)
        : d_begin(sightings.front().time), d_length(sightings.back().time - d_begin + run)
    {
        // Three empty bins stand on each side, so that every bin is in as many sums as any other.
        std::vector<float> weights(size_t(d_length) / bin + 7);
        for (const Sighting& one : sightings) {
            d_times.push_back(one.time);
            d_bins.push_back(size_t(one.time - d_begin) / bin + 3);
            weights[d_bins.back()] += one.weight;
        }
        for (const int lag : lags) {
            Symbols& values = d_paths.emplace_back();
            for (const Sighting& one : sightings)
                values.push_back(one.sums[lag]);
        }
        for (size_t i = 0; i + 3 < weights.size(); i++) {
            const float two = weights[i + 1] + weights[i + 2];
            const float four = two + weights[i] + weights[i + 3];
            d_scales.push_back({two ? 1 / (4 * two) : 0, four ? 1 / (8 * four) : 0});
        }
    }

    /// Within these distances of `around`, less what `cost` asks for a chirp.
    template <class Cost>
    Fit best(Chirp around, double frequencies, double drifts, Cost cost) const
    {
        const double frequency_step = 1 / (4 * std::min<double>(d_length, 4 * bin));
        const double drift_step = 1.5 * frequency_step / d_length;
        const Fit coarse = grid(around, frequency_step, std::ceil(frequencies / frequency_step),
                                drift_step, std::ceil(drifts / drift_step), cost);
        return grid(coarse.chirp, frequency_step / 3, 2, drift_step / 3, drifts ? 2 : 0, cost);
    }

private:
    template <class Cost>
    Fit grid(Chirp around, double frequency_step, int frequencies, double drift_step, int drifts,
             Cost cost) const
    {
        const auto turns_of = [&](Chirp chirp) {
            Symbols turns;
            for (const double time : d_times)
                turns.push_back(turned_back(chirp.phase(time)));
            return turns;
        };
        const double pivot = around.pivot;
        Symbols row = turns_of({pivot, around.frequency - frequencies * frequency_step,
                                around.drift - drifts * drift_step});
        const Symbols along = turns_of({pivot, frequency_step, 0});
        const Symbols across = turns_of({pivot, 0, drift_step});
        Fit found{around};
        for (int d = -drifts; d <= drifts; d++) {
            Symbols turns = row;
            for (int f = -frequencies; f <= frequencies; f++) {
                const Chirp chirp{pivot, around.frequency + f * frequency_step,
                                  around.drift + d * drift_step};
                const double tried = score(turns) - cost(chirp);
                if (tried > found.score)
                    found = {chirp, tried};
                multiply(turns.data(), along.data(), turns.size(), turns.data());
            }
            multiply(row.data(), across.data(), row.size(), row.data());
        }
        return found;
    }

    float score(const Symbols& turns) const
    {
        float total = 0;
        d_products.resize(turns.size());
        for (const Symbols& values : d_paths) {
            d_sums.assign(d_scales.size() + 3, 0);
            multiply(values.data(), turns.data(), turns.size(), d_products.data());
            for (size_t i = 0; i < turns.size();) {
                const size_t own = d_bins[i];
                Complex sum;
                for (; i < turns.size() && d_bins[i] == own; i++)
                    sum += d_products[i];
                d_sums[own] = sum;
            }
            for (size_t i = 0; i < d_scales.size(); i++) {
                const Complex two = d_sums[i + 1] + d_sums[i + 2];
                total += d_scales[i][0] * power(two) +
                         d_scales[i][1] * power(two + d_sums[i] + d_sums[i + 3]);
            }
        }
        return total;
    }

    const double d_begin, d_length;
    std::vector<double> d_times;
    std::vector<size_t> d_bins;
    std::vector<Symbols> d_paths;
    std::vector<std::array<float, 2>> d_scales;
    mutable Symbols d_products, d_sums;
};

double free_of_charge(const Chirp&) { return 0; }

/// What a burst's first known symbols show.
struct Head {
    Head(const Baseband& baseband, double time, const Symbols& known, size_t length,
         double frequency)
    {
        const Chirp given{length / 2.0, frequency, 0};
        sightings = sight(baseband, time, known, 0, length, given);
        const ChirpSearch search(sightings, strongest_lags(profile(sightings, given, bin / 2)));
        // The longer preambles are found only if their words agree on the frequency.
        const double fastest = fastest_drift * std::min(1.0, 2.0 * bin / length);
        steady = search.best(given, frequency_doubt, 0, free_of_charge);
        drifting =
            search.best(given, frequency_doubt + fastest * length / 4, fastest, free_of_charge);
    }

    bool drifts() const { return drifting.score > steady.score + steady_bonus; }
    Chirp likeliest() const { return drifts() ? drifting.chirp : steady.chirp; }

    Sightings sightings;
    Fit steady, drifting;
};

/// The profile between two lags, by a parabola.
double height(const Profile& energies, double lag)
{
    const int k = std::lround(lag);
    if (k < 1 || k + 1 >= Lags::count)
        return 0;
    const double x = lag - k, left = energies[k - 1], right = energies[k + 1];
    return energies[k] + x * (right - left) / 2 + x * x * (left + right - 2 * energies[k]) / 2;
}

struct Timing {
    double delay, clock_error; ///< in symbols, and for each symbol
};

/// The clock under which the stretches' profiles agree best, and the delay of their peak.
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

} // namespace

std::vector<Raked> rake(const Baseband& baseband, double time, double frequency, int repeats,
                        size_t count)
{
    constexpr size_t word = BurstFormat::preamble_length;
    const std::vector<float> signs = BurstFormat::preamble(repeats);
    const Head head(baseband, time, {signs.begin(), signs.end()}, signs.size(), frequency);
    std::vector<Chirp> chirps{head.steady.chirp};
    // Half of the bonus: a wrong guess costs only a second try.
    if (head.drifting.score > head.steady.score + steady_bonus / 2)
        chirps.insert(chirps.begin(), head.drifting.chirp);

    std::vector<Raked> all;
    for (const Chirp& chirp : chirps) {
        const Symbols plain = matched(baseband, time, 0, count, chirp), values = levelled(plain);
        const auto gain = [&](const Symbols& from, int lag) {
            Complex sum;
            for (size_t n = signs.size() - word; n < signs.size(); n++)
                sum += signs[n] * from[2 * n + lag];
            return sum / float(word);
        };
        const std::vector<int> lags = strongest_lags(profile(head.sightings, chirp, word));
        Raked& raked =
            all.emplace_back(Raked{Symbols(count), chirp.frequency, power(gain(plain, lags[0]))});
        for (const int lag : lags) {
            const Complex weight = std::conj(gain(values, lag));
            for (size_t n = 0; n < count; n++)
                raked.symbols[n] += times(values[2 * n + lag], weight);
        }
    }
    return all;
}

Carrier::Carrier(const Baseband& baseband, const Symbols& known, size_t head_length, double time,
                 double frequency)
    : d_length(known.size())
{
    const Head head(baseband, time, known, head_length, frequency);
    Chirp chirp = head.likeliest();
    Profile recent = profile(head.sightings, chirp, 2 * bin);
    std::vector<std::pair<double, Profile>> profiles;
    Sightings window;
    for (size_t first = 0, seen = 0; seen < known.size(); first += stretch) {
        const size_t end = std::min(first + 2 * stretch, known.size());
        const Sightings more = sight(baseband, time, known, seen, end, chirp);
        window.erase(window.begin(), std::find_if(window.begin(), window.end(),
                                                  [&](auto& one) { return one.time >= first; }));
        window.insert(window.end(), more.begin(), more.end());
        seen = end;

        const ChirpSearch search(window, strongest_lags(recent));
        if (first == 0) {
            const Chirp steady = head.steady.chirp;
            Fit fit = search.best(steady, frequency_doubt, 0, free_of_charge);
            fit.score += steady_bonus;
            for (const Fit& other : {search.best(steady, 2 * head_frequency_doubt,
                                                 head_drift_doubt / 2, free_of_charge),
                                     search.best(head.drifting.chirp, head_frequency_doubt,
                                                 head_drift_doubt, free_of_charge)})
                fit = other.score > fit.score ? other : fit;
            chirp = fit.chirp;
            d_frequencies.push_back(chirp.at(0));
        } else {
            const Chirp expected{double(first), chirp.at(first), chirp.drift};
            const double change = drift_change + drift_change_share * std::abs(chirp.drift);
            const auto surprise = [&](const Chirp& tried) {
                return (std::pow((tried.frequency - expected.frequency) / frequency_change, 2) +
                        std::pow((tried.drift - expected.drift) / change, 2)) /
                       2;
            };
            chirp = search.best(expected, 3 * frequency_change, 5 * change, surprise).chirp;
        }
        d_frequencies.push_back(chirp.at(first + stretch));

        double moment = 0, weight = 0;
        for (const Sighting& one : window) {
            moment += one.time * one.weight;
            weight += one.weight;
        }
        const Profile energies = profile(window, chirp, 2 * bin);
        profiles.emplace_back(moment / weight, energies);
        for (int k = 0; k < Lags::count; k++)
            recent[k] = (recent[k] + energies[k]) / 2;
    }
    d_frequencies.push_back(chirp.at(d_frequencies.size() * stretch));
    d_phases.push_back(0);
    for (size_t i = 1; i < d_frequencies.size(); i++)
        d_phases.push_back(d_phases.back() +
                           stretch * (d_frequencies[i - 1] + d_frequencies[i]) / 2);

    const Timing timing = find_timing(profiles, d_length);
    d_time = time + timing.delay * baseband.samples_per_symbol();
    d_period = baseband.samples_per_symbol() * (1 + timing.clock_error);
}

double Carrier::phase(double symbol) const
{
    const size_t i = std::clamp<double>(symbol / stretch, 0, d_frequencies.size() - 2);
    const double drift = (d_frequencies[i + 1] - d_frequencies[i]) / stretch;
    return d_phases[i] + Chirp{double(i * stretch), d_frequencies[i], drift}.phase(symbol);
}

double Carrier::mean_drift() const
{
    return (phase(d_length) - 2 * phase(d_length / 2)) / std::pow(d_length / 2, 2);
}

} // namespace gr::nbmlgd
