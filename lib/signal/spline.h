#pragma once

#include "signal/vectors.h"
#include <vector>

namespace gr::nbmlgd::signal {

/// The smooth curve through evenly spaced values, each with a weight that may be zero. It is a
/// cubic smoothing spline, of the stiffness under which the values are likeliest.
std::vector<Complex> smooth(const std::vector<Complex>& values, const std::vector<float>& weights);

} // namespace gr::nbmlgd::signal
