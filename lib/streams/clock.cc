#include "streams/clock.h"

namespace gr::nbmlgd::streams {
namespace {

/// In symbols: the deviation of a weak sync word's time.
constexpr double start_deviation = 0.1;
/// In squared symbols, what the start and the length gain in a period. The second is 0.2 ppm.
constexpr double start_walk = 1e-6, length_walk = 1e-6;
/// In variances. A period that is farther off shows that the clock has jumped.
constexpr double jump = 16;
/// In symbols. The measure of an error is linear only up to about this.
constexpr double longest_step = 0.4;

} // namespace

void Clock::Error::add(size_t place, double lateness, double information)
{
    const double share = double(place) / Period::symbols;
    d_lateness[0] += lateness;
    d_lateness[1] += lateness * share;
    d_information[0] += information;
    d_information[1] += information * share;
    d_information[2] += information * share * share;
}

Clock::Clock(double start, double symbol, double rate_deviation)
    : d_start(start), d_symbol(symbol), d_start_variance(start_deviation * start_deviation),
      d_length_variance(std::pow(rate_deviation * Period::symbols, 2))
{
}

double Clock::learn(const Clock& prior, const Error& error)
{
    const auto [j0, j1, j2] = error.d_information;
    if (!(j0 > 0))
        return 0;
    // The errors against the prior's times, and not against these.
    const double start = (d_start - prior.d_start) / d_symbol,
                 length = (d_symbol - prior.d_symbol) * Period::symbols / d_symbol;
    const double b0 = j0 * start + j1 * length - error.d_lateness[0],
                 b1 = j1 * start + j2 * length - error.d_lateness[1];

    double p0 = prior.d_start_variance, p1 = prior.d_covariance, p2 = prior.d_length_variance;
    const double middle = j1 / j0, surprise = std::pow(b0 / j0, 2);
    if (surprise > jump * (p0 + 2 * middle * p1 + middle * middle * p2 + 1 / j0)) {
        p0 += surprise;
        p2 += surprise;
    }
    const double spread = p0 * p2 - p1 * p1;
    const double a0 = j0 + p2 / spread, a1 = j1 - p1 / spread, a2 = j2 + p0 / spread,
                 determinant = a0 * a2 - a1 * a1;
    d_start_variance = a2 / determinant;
    d_covariance = -a1 / determinant;
    d_length_variance = a0 / determinant;

    const double early = d_start_variance * b0 + d_covariance * b1 - start,
                 longer = d_covariance * b0 + d_length_variance * b1 - length;
    const double moved = std::max(std::abs(early), std::abs(early + longer)),
                 share = moved > longest_step ? longest_step / moved : 1;
    if (!std::isfinite(moved))
        return *this = prior, 0;
    d_start += share * early * d_symbol;
    d_symbol += share * longer * d_symbol / Period::symbols;
    return moved;
}

void Clock::advance()
{
    d_start = time(Period::symbols);
    d_start_variance += 2 * d_covariance + d_length_variance + start_walk;
    d_covariance += d_length_variance;
    d_length_variance += length_walk;
}

} // namespace gr::nbmlgd::streams
