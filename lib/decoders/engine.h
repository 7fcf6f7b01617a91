#pragma once

#include <cstddef>

namespace gr::nbmlgd::decoders {

class Batch;

/// Why an engine has stopped work on a frame.
enum class StopReason {
    codeword,  ///< its word meets every check
    ambiguous, ///< so does this one, but another codeword is nearly as likely
    limit,     ///< it has had all its iterations
    stalled,   ///< the beliefs no longer change
    blank      ///< it holds no information
};

/// One algorithm's work space on one thread. It allocates when constructed, not per frame.
class Engine
{
public:
    virtual ~Engine() = default;

    /// Claims frames from the batch and finishes each, until none is left or it is cancelled.
    virtual void decode(Batch& batch) = 0;
};

/// Throws if an engine's work space would be past the limit.
void require_memory(const char* algorithm, size_t bytes);

} // namespace gr::nbmlgd::decoders
