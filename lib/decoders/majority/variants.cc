// The rules of thumb were fitted to `nbmlgd tune` on random regular codes, and
// benchmarks/defaults.py measures what they lose. docs/algorithms.md says which of the settings for
// the paper's codes are printed there.
#include "decoders/majority/variants.h"
#include <array>
#include <cmath>

namespace gr::nbmlgd::decoders::majority {
namespace {

using Base = MajorityPolicy::Base;
constexpr bool accumulates = true, recomputes = true;

/// A value for each of the paper's codes, in the order of PaperCode.
using ByCode = std::array<double, 4>;

/// Chen, Huang, Chao and Lin, IEEE Transactions on Communications, 2010.
MajorityVariant isrb()
{
    return {{"isrb", "soft", "Soft reliability, accumulated", {"lam", "eta"}},
            {Base::soft, accumulates},
            [](PaperCode) { return Parameters{{"lam", 16}, {"zeta", 512}}; },
            [](const CodeShape& code, bool) {
                const double lam = std::round(1.8 * std::pow(code.bits, 1.4));
                const double push = code.is_light() ? std::min(12 * code.bits, 40.0) : 40;
                return Parameters{{"lam", lam}, {"zeta", lam * push}};
            }};
}

/// Xiong and Yan, as is re-selection.
MajorityVariant iisrb()
{
    return {{"iisrb", "soft", "Improved soft reliability", {"xi1", "xi2"}},
            {Base::soft, !accumulates},
            [](PaperCode code) {
                return Parameters{{"xi1", ByCode{4, 4, 5, 7}[code]}, {"xi2", 1}, {"zeta", 32}};
            },
            [](const CodeShape& code, bool) {
                // A vote's weight grows with the bits in a symbol, and faster for a few bits.
                const double bits = code.bits;
                const double ideal =
                    bits * std::min(0.6 + bits / 10, 1.0) * code.channel_weight(1.3 - bits / 20);
                const double grain = bits <= 3 ? 0.25 : 0.5; // these run as fast as whole numbers
                const double xi1 =
                    std::max(grain * std::round(ideal / grain), std::min(bits / 2, 1.0));
                return Parameters{{"xi1", xi1}, {"xi2", 1}, {"zeta", 12 + 4 * xi1}};
            }};
}

/// From the same paper as ISRB.
MajorityVariant ihrb()
{
    return {
        {"ihrb", "hard", "Hard reliability, accumulated", {"lam"}},
        {Base::hard, accumulates},
        [](PaperCode code) { return Parameters{{"lam", ByCode{4, 5, 6, 8}[code]}, {"zeta", 2}}; },
        [](const CodeShape& code, bool reselects) {
            if (code.is_light() && reselects)
                return Parameters{{"lam", 2}, {"zeta", 7}};
            const double lam = std::round(std::clamp(1.5 * code.column_weight, 2.0, 10.0));
            return Parameters{{"lam", lam}, {"zeta", 8}};
        }};
}

Parameters eihrb_paper_settings(PaperCode) { return {{"c1", 4}, {"c2", 15}, {"zeta", 4}}; }

/// EIHRB's start, without its extrinsic messages.
MajorityVariant eihrb_init()
{
    return {{"eihrb-init", "hard", "Hard reliability with a soft start", {"c1", "c2"}},
            {Base::clipped, accumulates},
            eihrb_paper_settings,
            [](const CodeShape& code, bool) {
                if (!code.is_light())
                    return Parameters{{"c1", 2}, {"c2", 60}, {"zeta", 20}};
                const double zeta = std::round(5 + 2.5 * code.bits);
                return Parameters{{"c1", code.bits <= 2 ? 3 : 2}, {"c2", 60}, {"zeta", zeta}};
            }};
}

/// Zhang, Cai and Lin, IEEE Transactions on VLSI Systems, 2012.
MajorityVariant eihrb()
{
    return {{"eihrb", "hard", "Enhanced hard reliability", {"c1", "c2"}},
            {Base::clipped, accumulates, recomputes},
            eihrb_paper_settings,
            [](const CodeShape& code, bool) {
                const bool light = code.is_light();
                return Parameters{{"c1", light ? 5 : 3}, {"c2", 36}, {"zeta", light ? 8 : 10}};
            }};
}

/// Xiong and Yan.
MajorityVariant ieihrb()
{
    return {{"ieihrb", "hard", "Improved enhanced hard reliability", {"c1", "c2", "c3"}},
            {Base::clipped, !accumulates},
            [](PaperCode code) {
                const double zeta = ByCode{32, 32, 32, 16}[code];
                return Parameters{{"c1", 1}, {"c2", 63}, {"c3", 12}, {"zeta", zeta}};
            },
            [](const CodeShape& code, bool) {
                const double weight = code.channel_weight(1.6 - 0.09 * code.bits);
                const double c3 = std::round((7.5 + 0.45 * code.bits) / weight);
                return Parameters{{"c1", 1}, {"c2", 63}, {"c3", c3}, {"zeta", 12}};
            }};
}

} // namespace

CodeShape::CodeShape(const Code& code)
    : bits(code.field().bits()), column_weight(double(code.edges()) / code.n()), rate(code.rate())
{
}

std::vector<MajorityVariant> majority_variants()
{
    return {isrb(), iisrb(), ihrb(), eihrb_init(), eihrb(), ieihrb()};
}

} // namespace gr::nbmlgd::decoders::majority
