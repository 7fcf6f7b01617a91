#pragma once

#include <gnuradio/nbmlgd/code.h>
#include <optional>

// Both functions run while `code` is being constructed, and use only its field, rows and columns.
namespace gr::nbmlgd::core {

/// Marks the pivots of H, as found from the rightmost column leftwards.
std::vector<bool> find_parity_positions(const Code& code, const Progress& progress);

/// The steps that compute the marked symbols from the others. Nothing if their columns of H are
/// linearly dependent.
std::optional<SubstitutionSteps> solve_for(const Code& code, const std::vector<bool>& unknown,
                                           const Progress& progress);

} // namespace gr::nbmlgd::core
