#include "decoders/majority/rule.h"
#include "core/require.h"
#include <cmath>

namespace gr::nbmlgd::decoders::majority {
namespace {

/// The smallest factor that makes 2 xi1, xi2 and zeta whole.
int common_denominator(double xi1, double xi2, double zeta)
{
    constexpr int largest = 10000;
    for (int factor = 1; factor <= largest; factor++) {
        const auto whole = [&](double x) {
            return std::abs(x * factor - std::round(x * factor)) <= 1e-12 * x * factor;
        };
        if (whole(2 * xi1) && whole(xi2) && whole(zeta))
            return factor;
    }
    refuse(Argument{"xi1"}, " = ", xi1, ", ", Argument{"xi2"}, " = ", xi2, " and ",
           Argument{"zeta"}, " = ", zeta,
           " must be fractions with a common denominator of at most ", largest,
           "; round them to four decimals");
}

} // namespace

MajorityRule::MajorityRule(MajorityPolicy policy, bool reselects, const Parameters& parameters)
    : MajorityPolicy(policy), reselects(reselects)
{
    const auto get = [&](const char* name, double fallback) {
        return parameters.count(name) ? parameters.at(name) : fallback;
    };
    const double offset = get("zeta", 0);
    int factor = 1;
    if (parameters.count("xi1"))
        factor = common_denominator(get("xi1", 1), get("xi2", 1), offset);
    else
        require(offset == std::floor(offset), Argument{"zeta"}, " must be a whole number, not ",
                offset);
    cost_scale = std::llround(2 * factor * get("xi1", get("lam", 1)));
    vote_scale = std::llround(factor * get("xi2", get("c3", 1)));
    zeta = std::llround(factor * offset);
    // A million re-selections must fit the 55 bits that rankings have.
    require(zeta <= 1e9, Argument{"zeta"}, " = ", offset,
            " is too large for such fine fractions of xi1 and xi2");
    c1 = get("c1", 1);
    c2 = get("c2", 0);
    eta = get("eta", 0);
}

} // namespace gr::nbmlgd::decoders::majority
