#pragma once

#include "decoders/engine.h"
#include "decoders/majority/rule.h"

namespace gr::nbmlgd::decoders::majority {

/// The lane engine where the rule allows it, otherwise the table engine. Their results are equal.
std::unique_ptr<Engine> make_majority_engine(const Code& code, const MajorityRule& rule);

} // namespace gr::nbmlgd::decoders::majority
