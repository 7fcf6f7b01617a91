#include "streams/number_search.h"

namespace gr::nbmlgd::streams {
namespace {

/// In nats, of each remainder over the next likeliest.
constexpr float least_lead = 14;
/// In nats: the most that one pilot says, so that no few can settle a number.
constexpr float most_per_pilot = 6;

} // namespace

void NumberSearch::add(const PeriodDemodulator& period)
{
    for (size_t pilot = 1; pilot < Period::pilots; pilot += 2) {
        Complex value = 2.f * period.weighted_pilot(pilot);
        value *= most_per_pilot / std::max(std::abs(value), most_per_pilot);
        const size_t which = Period::modulus_of(pilot);
        for (uint32_t first = 0; first < Period::moduli[which]; first++)
            d_scores[which][first] +=
                times(value, std::conj(Period::pilot(pilot, first + d_periods))).real();
    }
    d_periods++;
}

std::optional<uint32_t> NumberSearch::number() const
{
    std::array<uint32_t, Period::moduli.size()> remainders;
    for (size_t which = 0; which < remainders.size(); which++) {
        const float *first = d_scores[which].data(), *end = first + Period::moduli[which],
                    *best = std::max_element(first, end);
        if (std::count_if(first, end, [&](float score) { return !(score < *best - least_lead); }) >
            1)
            return std::nullopt;
        remainders[which] = best - first;
    }
    return (Period::number_from(remainders) + d_periods - 1) % Period::cycle;
}

} // namespace gr::nbmlgd::streams
