#pragma once

#include "decoders/message_passing/layered.h"
#include <cmath>

namespace gr::nbmlgd::decoders::message_passing {

/// Sum-product on one frame at a time.
class LoneQspa : public LayeredEngine
{
public:
    /// Each symbol's q probabilities, up to a factor.
    virtual const float* beliefs() const = 0;

protected:
    using LayeredEngine::LayeredEngine;
};

/// The order is the one that suits the field, unless `fixed_order` is set.
std::unique_ptr<LoneQspa> make_lone_qspa_engine(const Code& code, bool fixed_order = false);

} // namespace gr::nbmlgd::decoders::message_passing
