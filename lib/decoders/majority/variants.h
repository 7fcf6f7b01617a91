#pragma once

#include "decoders/majority/paper_codes.h"
#include "decoders/majority/rule.h"

namespace gr::nbmlgd::decoders::majority {

/// What the rules of thumb go by.
struct CodeShape {
    explicit CodeShape(const Code& code);

    double bits;          ///< in a symbol
    double column_weight; ///< the mean
    double rate;

    /// Whether a symbol has so few votes that they cannot undo a strong re-selection.
    bool is_light() const { return column_weight < 3.5; }
    /// How much the channel should count against one vote. Few votes must count for more, and so
    /// must those of a low-rate code, whose channel is noisier and whose checks are surer.
    double channel_weight(double most) const
    {
        return std::clamp(column_weight * rate / 4, 0.3, most);
    }
};

/// One of the six majority-logic algorithms. Each runs with and without re-selection.
struct MajorityVariant {
    AlgorithmInfo info;
    MajorityPolicy policy;
    /// Default parameters for the paper's codes, and for all others. Both assume the paper's
    /// quantizer scale, and include the zeta that re-selection needs.
    Parameters (*paper_settings)(PaperCode);
    Parameters (*rule_of_thumb)(const CodeShape&, bool reselects);
};

std::vector<MajorityVariant> majority_variants();

} // namespace gr::nbmlgd::decoders::majority
