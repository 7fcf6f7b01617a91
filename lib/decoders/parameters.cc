#include "decoders/parameters.h"
#include <gnuradio/nbmlgd/quantizer.h>
#include "core/require.h"
#include "decoders/defaults.h"
#include <algorithm>
#include <cmath>

namespace gr::nbmlgd {
namespace {

struct Range {
    double low, high;
    bool whole;
};

const std::map<std::string, Range> ranges = {
    {"lam", {1, 1e6, true}},  {"eta", {1, 1e9, true}},        {"xi1", {1e-4, 1e4, false}},
    {"xi2", {0, 1e4, false}}, {"c1", {1, 1e4, true}},         {"c2", {1, 1e6, true}},
    {"c3", {0, 1e6, true}},   {"zeta", {0, 1e6, false}},      {"nm", {1, 256, true}},
    {"bits", {2, 8, true}},   {"step", {1e-30, 1e30, false}}, {"llr_scale", {1e-30, 1e30, false}},
};

} // namespace

Parameters resolve_parameters(const AlgorithmInfo& algorithm, const Code& code,
                              const Parameters& given)
{
    const auto& names = algorithm.parameters;
    for (const auto& [name, value] : given) {
        require(std::count(names.begin(), names.end(), name), algorithm.name, " has no parameter '",
                name, "'; it has ", join(names));
        const Range range = ranges.at(name);
        require_range(name, value, range.low, range.high);
        require(!range.whole || value == std::floor(value), name, " must be a whole number, not ",
                value);
    }
    Parameters resolved = given;
    resolved.insert({"bits", Quantizer::default_bits});
    for (const auto& fallback : default_parameters(algorithm.name, code))
        if (std::count(names.begin(), names.end(), fallback.first))
            resolved.insert(fallback);
    return resolved;
}

} // namespace gr::nbmlgd
