#include "bursts/psk/chirp_search.h"

namespace gr::nbmlgd::bursts::psk {
namespace {

/// Beyond this, the search loses 3 dB on a preamble.
constexpr double fastest_drift = 2e-4;

} // namespace

ChirpSearch::ChirpSearch(const Correlations& correlations, const std::vector<int>& lags)
    : d_begin(correlations.front().time), d_length(correlations.back().time - d_begin + run)
{
    // Three empty bins stand on each side, so that every bin is in as many sums as any other.
    std::vector<float> weights(size_t(d_length) / bin + 7);
    for (const Correlation& one : correlations) {
        d_times.push_back(one.time);
        d_bins.push_back(size_t(one.time - d_begin) / bin + 3);
        weights[d_bins.back()] += one.weight;
    }
    for (const int lag : lags) {
        Symbols& values = d_paths.emplace_back();
        for (const Correlation& one : correlations)
            values.push_back(one.sums[lag]);
    }
    for (size_t i = 0; i + 3 < weights.size(); i++) {
        const float two = weights[i + 1] + weights[i + 2];
        const float four = two + weights[i] + weights[i + 3];
        d_scales.push_back({two ? 1 / (4 * two) : 0, four ? 1 / (8 * four) : 0});
    }
}

Fit ChirpSearch::best(Chirp around, double frequencies, double drifts, const Penalty& penalty) const
{
    const double frequency_step = 1 / (4 * std::min<double>(d_length, 4 * bin));
    const double drift_step = 1.5 * frequency_step / d_length;
    const Fit coarse = grid(around, frequency_step, std::ceil(frequencies / frequency_step),
                            drift_step, std::ceil(drifts / drift_step), penalty);
    return grid(coarse.chirp, frequency_step / 3, 2, drift_step / 3, drifts ? 2 : 0, penalty);
}

Fit ChirpSearch::grid(Chirp around, double frequency_step, int frequencies, double drift_step,
                      int drifts, const Penalty& penalty) const
{
    const auto turns_of = [&](Chirp chirp) {
        Symbols turns;
        for (const double time : d_times)
            turns.push_back(derotation(chirp.phase(time)));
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
            const double tried = score(turns) - (penalty ? penalty(chirp) : 0);
            if (tried > found.score)
                found = {chirp, tried};
            multiply(turns.data(), along.data(), turns.size(), turns.data());
        }
        multiply(row.data(), across.data(), row.size(), row.data());
    }
    return found;
}

float ChirpSearch::score(const Symbols& turns) const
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

Head::Head(const Baseband& baseband, double time, const Symbols& known, size_t length,
           double frequency)
{
    const Chirp given{length / 2.0, frequency, 0};
    correlations = correlate(baseband, time, known, 0, length, given);
    const ChirpSearch search(correlations, strongest_lags(profile(correlations, given, bin / 2)));
    // The longer preambles are found only if their words agree on the frequency.
    const double fastest = fastest_drift * std::min(1.0, 2.0 * bin / length);
    steady = search.best(given, frequency_uncertainty, 0);
    drifting = search.best(given, frequency_uncertainty + fastest * length / 4, fastest);
}

} // namespace gr::nbmlgd::bursts::psk
