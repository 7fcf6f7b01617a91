#pragma once

#include <gnuradio/nbmlgd/demapper.h>
#include "signal/vector_demapper.h"
#include <optional>

namespace gr::nbmlgd::signal {

/// A Demapper's LLRs to about five digits, from the VectorDemapper where that takes the points.
class NBMLGD_API FastDemapper
{
public:
    /// The points are as the Demapper takes them.
    FastDemapper(const Symbols& points, size_t dimension);

    /// `exact` has the same points. It gives the noise's power, and the LLRs of samples that are
    /// not finite or too large for single precision.
    void llrs(const Demapper& exact, const Complex* samples, size_t count, float* out) const;

private:
    std::optional<VectorDemapper> d_vectors;
    float d_peak = 0; // the largest point's magnitude
};

} // namespace gr::nbmlgd::signal
