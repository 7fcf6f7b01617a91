#include "bursts/psk/carrier.h"
#include "bursts/psk/chirp_search.h"
#include "bursts/psk/timing.h"

namespace gr::nbmlgd::bursts::psk {
namespace {

/// The symbols between two knots. A chirp is fitted over twice that.
constexpr size_t stretch = 1024;
/// Four deviations of what a weak head gives.
constexpr double head_frequency_uncertainty = 2.5e-3, head_drift_uncertainty = 1.2e-5;
/// Deviations from one stretch to the next. A satellite's drift changes by a few hundredths.
constexpr double frequency_change = 5e-4, drift_change = 4e-7, drift_change_share = 0.03;

} // namespace

Carrier::Carrier(const Baseband& baseband, const Symbols& known, size_t head_length, double time,
                 double frequency)
    : d_length(known.size())
{
    const Head head(baseband, time, known, head_length, frequency);
    Chirp chirp = head.likeliest();
    Profile recent = profile(head.correlations, chirp, 2 * bin);
    std::vector<std::pair<double, Profile>> profiles;
    Correlations window;
    for (size_t first = 0, seen = 0; seen < known.size(); first += stretch) {
        const size_t end = std::min(first + 2 * stretch, known.size());
        const Correlations more = correlate(baseband, time, known, seen, end, chirp);
        window.erase(window.begin(), std::find_if(window.begin(), window.end(),
                                                  [&](auto& one) { return one.time >= first; }));
        window.insert(window.end(), more.begin(), more.end());
        seen = end;

        const ChirpSearch search(window, strongest_lags(recent));
        if (first == 0) {
            const Chirp steady = head.steady.chirp;
            Fit fit = search.best(steady, frequency_uncertainty, 0);
            fit.score += steady_bonus;
            for (const Fit& other :
                 {search.best(steady, 2 * head_frequency_uncertainty, head_drift_uncertainty / 2),
                  search.best(head.drifting.chirp, head_frequency_uncertainty,
                              head_drift_uncertainty)})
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
        for (const Correlation& one : window) {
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

} // namespace gr::nbmlgd::bursts::psk
