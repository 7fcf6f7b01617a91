#pragma once

#include <gnuradio/nbmlgd/tracing.h>
#include "decoders/method.h"

namespace gr::nbmlgd::decoders {

struct Algorithm {
    AlgorithmInfo info;
    Tracing tracing;
    /// Gets the resolved parameters. The code outlives the stages, whose engines run its mother.
    std::function<Method(const Code&, const Parameters&)> method;
    /// Good values of its parameters for a mother code.
    std::function<Parameters(const Code&)> defaults = [](const Code&) { return Parameters{}; };
};

/// Throws for an unknown name.
const Algorithm& find_algorithm(const std::string& name);

} // namespace gr::nbmlgd::decoders
