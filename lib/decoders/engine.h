#pragma once

#include "decoders/batch.h"

namespace gr::nbmlgd {

/// One algorithm's work space on one thread. It allocates when constructed, not per frame.
class Engine
{
public:
    virtual ~Engine() = default;

    /// Claims frames from the batch and finishes each, until none is left or it is cancelled.
    virtual void decode(Batch& batch) = 0;
};

/// One step of a decoder: each frame goes through the stages until one decodes it.
struct Stage {
    std::string name;
    bool passes_messages;
    std::function<std::unique_ptr<Engine>()> make_engine;
};

/// Throws if an engine's work space would be past the limit.
void require_memory(const std::string& algorithm, size_t bytes);

} // namespace gr::nbmlgd
