#pragma once

#include <gnuradio/nbmlgd/code.h>

namespace gr::nbmlgd::core {

/// An order in which checks solve for unknown symbols one at a time, after a few unknowns have
/// been set aside (Richardson and Urbanke's approximate triangular form). Only those few need
/// dense arithmetic.
struct Triangulation {
    struct Step {
        uint32_t row, column;
        uint8_t inverse; ///< of H[row, column]
    };
    std::vector<Step> steps;
    std::vector<uint32_t> deferred;   ///< the unknowns that no step solves for
    std::vector<uint32_t> spare_rows; ///< the checks that no step uses
};

Triangulation triangulate(const Code& code, std::vector<bool> unknown);

} // namespace gr::nbmlgd::core
