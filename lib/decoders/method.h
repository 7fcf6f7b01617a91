#pragma once

#include <gnuradio/nbmlgd/algorithm_info.h>
#include "decoders/engine.h"
#include "decoders/plan.h"

namespace gr::nbmlgd::decoders {

/// One algorithm on one code.
struct Stage {
    /// `quantized` is soft bits as int8. `costs` are LLRs or symbol likelihoods, and a stage that
    /// reads them can give posteriors.
    enum class Reads { quantized, costs };

    std::string name;
    Reads reads;
    size_t batch; ///< how many frames it wants at once
    std::function<std::unique_ptr<Engine>()> make_engine;
    /// Many decoders never need it, so its first engine is made only when a frame comes.
    bool is_lazy = false;
};

/// A decoder's stages, and the passes that it makes with them.
struct Method {
    std::vector<Stage> stages;
    /// For a source whose sign is plain.
    std::function<Plan(const Request&)> plan;
    bool searches = false;
};

} // namespace gr::nbmlgd::decoders
