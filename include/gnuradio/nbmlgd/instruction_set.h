#pragma once

#include <gnuradio/nbmlgd/api.h>
#include <string>
#include <vector>

namespace gr::nbmlgd {

/// The instruction sets that this build has and this processor runs, fastest first.
NBMLGD_API std::vector<std::string> instruction_sets();

/// The instruction set that new decoders and all other kernels use.
NBMLGD_API std::string instruction_set();

/// Chooses one of instruction_sets() for the process. Call it while nothing else is running.
NBMLGD_API void set_instruction_set(const std::string& name);

} // namespace gr::nbmlgd
