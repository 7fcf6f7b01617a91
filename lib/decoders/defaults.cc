// The rules here are fitted to `nbmlgd tune` on random regular codes. benchmarks/defaults.py
// measures what they lose.
#include "decoders/defaults.h"
#include "decoders/majority/lane_state.h"
#include <algorithm>
#include <cmath>

namespace gr::nbmlgd {

Parameters default_parameters(const std::string& algorithm, const Code& code)
{
    const double weight = double(code.edges()) / code.n(), bits = code.field().bits();
    // How much the channel should count against one vote. Few votes must count for more, and so
    // must those of a low-rate code, whose channel is noisier and whose checks are surer.
    const double trust = std::clamp(weight * code.rate() / 4, 0.3, 0.9);

    const std::string name = algorithm.substr(algorithm.rfind("rs-", 0) == 0 ? 3 : 0);
    if (name == "isrb") {
        const double lam = std::round(1.8 * std::pow(bits, 1.4));
        return {{"lam", lam}, {"zeta", 40 * lam}};
    }
    if (name == "iisrb") {
        // A vote's weight grows with the bits in a symbol. Halves run as fast as whole numbers.
        const double xi1 = std::max(std::round(2 * bits * trust) / 2, 0.5);
        return {{"xi1", xi1}, {"xi2", 1}, {"zeta", 12 + 4 * xi1}};
    }
    if (name == "ihrb")
        return {{"lam", std::round(std::clamp(1.5 * weight, 2.0, 10.0))}, {"zeta", 8}};
    if (name == "eihrb-init")
        return {{"c1", 2}, {"c2", 60}, {"zeta", 20}};
    if (name == "eihrb")
        return {{"c1", 3}, {"c2", 36}, {"zeta", 10}};
    if (name == "ieihrb")
        return {{"c1", 1}, {"c2", 63}, {"c3", std::round((7.5 + 0.45 * bits) / trust)}, {"zeta", 12}};
    return {{"nm", std::min(code.field().q(), weight < 3 ? 32 : 16)}};
}

// In simulations, RS-IISRB settled on wrong codewords where there were light columns or few parity
// bits, and on binary codes up to column weight 3. Very heavy columns have no fast kernel.
bool suits_majority_logic(const Code& code)
{
    const uint32_t lightest_allowed = code.field().q() == 2 ? 4 : 3;
    for (size_t j = 0; j < code.n(); j++)
        if (code.columns().weight(j) < lightest_allowed)
            return false;
    return code.code_bits() - code.message_bits() >= 96 &&
           code.columns().max_weight() <= kernel_weights.back();
}

} // namespace gr::nbmlgd
