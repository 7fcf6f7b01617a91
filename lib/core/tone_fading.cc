// Shares that are fitted freely follow any fading, but also the noise of a short frame. So they
// compete with the usual laws, from a steady signal to Rayleigh's, which have one parameter each.

#include "core/tone_fading.h"
#include <algorithm>
#include <cmath>

namespace gr::nbmlgd::core {
namespace {

constexpr int fitting_rounds = 12;
/// How many symbols' worth of belief is spread over the grid before the frame is seen.
constexpr float prior_symbols = 0.5f;
/// What the free fit must gain in nats, to make up for its further parameters.
constexpr double free_fit_penalty = 2;
/// Nakagami's m of each law, and the nats that it starts behind. The first is all but steady.
constexpr std::pair<float, double> laws[] = {{200, 0}, {3, 1.5}, {1, 1}};
/// Each law is tried with means that are so many times that of the free fit.
constexpr float mean_factors[] = {0.8f, 1, 1.25f};

Fading free_fit(const std::vector<SnrGrid>& evidence)
{
    SnrGrid shares, counts;
    shares.fill(1.0f / grid_points);
    for (int round = 0; round < fitting_rounds; round++) { // expectation and maximization
        counts = {};
        for (const SnrGrid& each : evidence) {
            const float scale = 1 / dot(shares, each);
            for (size_t k = 0; k < grid_points; k++)
                counts[k] += shares[k] * each[k] * scale;
        }
        for (size_t k = 0; k < grid_points; k++)
            shares[k] =
                (counts[k] + prior_symbols / grid_points) / (evidence.size() + prior_symbols);
    }
    // The prior's share of the highest points would swamp the mean.
    float sum = 0;
    for (size_t k = 0; k < grid_points; k++)
        sum += counts[k] > prior_symbols / 2 ? counts[k] * grid_snr[k] : 0;
    return {shares, sum / evidence.size()};
}

/// A gamma distribution of Es/N0, each of whose quantiles is shared by the two nearest points.
SnrGrid nakagami(float m, float mean)
{
    constexpr float normal_quantiles[] = {-1.86f, -1.32f, -1.01f, -0.78f, -0.58f, -0.40f,
                                          -0.24f, -0.08f, 0.08f,  0.24f,  0.40f,  0.58f,
                                          0.78f,  1.01f,  1.32f,  1.86f};
    SnrGrid shares = {};
    for (const float z : normal_quantiles) {
        const float root = 1 - 1 / (9 * m) + z / (3 * std::sqrt(m)); // Wilson and Hilferty
        const float snr = std::clamp(mean * root * root * root, 0.0f, grid_snr.back());
        const size_t k =
            std::upper_bound(grid_snr.begin(), grid_snr.end() - 1, snr) - grid_snr.begin();
        const float upper = (snr - grid_snr[k - 1]) / (grid_snr[k] - grid_snr[k - 1]);
        shares[k - 1] += (1 - upper) / std::size(normal_quantiles);
        shares[k] += upper / std::size(normal_quantiles);
    }
    return shares;
}

double log_likelihood(const SnrGrid& shares, const std::vector<SnrGrid>& evidence)
{
    double sum = 0;
    for (const SnrGrid& each : evidence)
        sum += std::log(dot(shares, each));
    return sum;
}

} // namespace

Fading fit_fading(const std::vector<SnrGrid>& evidence, double absent_lead)
{
    Fading fading = free_fit(evidence);
    std::vector<std::pair<double, SnrGrid>> candidates = {
        {log_likelihood(fading.shares, evidence) - free_fit_penalty, fading.shares}};
    const SnrGrid absent = {1};
    candidates.emplace_back(log_likelihood(absent, evidence) + absent_lead, absent);
    for (const auto& [m, penalty] : laws)
        for (const float factor : mean_factors) {
            const SnrGrid shares = nakagami(m, factor * fading.mean_snr);
            candidates.emplace_back(log_likelihood(shares, evidence) - penalty, shares);
        }
    const double best = std::max_element(candidates.begin(), candidates.end())->first;
    double total = 0;
    for (const auto& candidate : candidates)
        total += std::exp(candidate.first - best);
    fading.shares = {};
    for (const auto& [score, shares] : candidates) {
        const float weight = std::exp(std::max(score - best, -20.0)) / total;
        for (size_t k = 0; k < grid_points; k++)
            fading.shares[k] += weight * shares[k];
    }
    return fading;
}

} // namespace gr::nbmlgd::core
