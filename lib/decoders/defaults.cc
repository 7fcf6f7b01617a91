#include "decoders/defaults.h"
#include <algorithm>
#include <cmath>

namespace gr::nbmlgd {

Parameters default_parameters(const std::string& algorithm, const Code& code)
{
    const double weight = double(code.edges()) / code.n();
    const std::string name = algorithm.substr(algorithm.rfind("rs-", 0) == 0 ? 3 : 0);
    if (name == "isrb")
        return {{"lam", 16}, {"zeta", 512}};
    if (name == "iisrb")
        return {{"xi1", 4}, {"xi2", 1}, {"zeta", 32}};
    if (name == "ihrb")
        return {{"lam", std::ceil(weight)}, {"zeta", 2}};
    if (name == "eihrb-init" || name == "eihrb")
        return {{"c1", 4}, {"c2", 15}, {"zeta", 4}};
    if (name == "ieihrb")
        return {{"c1", 1}, {"c2", 63}, {"c3", 12}, {"zeta", 32}};
    return {{"nm", std::min(code.field().q(), 16)}};
}

bool suits_majority_logic(const Code& code) { return code.edges() >= 3 * code.n(); }

} // namespace gr::nbmlgd
