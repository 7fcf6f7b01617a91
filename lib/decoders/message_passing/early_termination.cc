#include "decoders/message_passing/early_termination.h"
#include <cmath>

namespace gr::nbmlgd::decoders::message_passing {
namespace {

// These were fitted to 24 codes over GF(2) to GF(256), with column weights from 2 to 16, so that
// about one frame is given up wrongly for each hundred that fail anyway.
// benchmarks/fit_early_termination.py fits them anew, and says how near it comes.

/// The threshold at column weight 2, in bits of movement for each bit of a failed check.
constexpr double least_progress = 0.1;
/// The longer a frame has failed, the less likely it is to decode. The threshold has doubled by
/// then.
constexpr float doubling_iteration = 12;
/// With heavier columns, a frame that will decode moves less on its way, and more so in large
/// fields. The threshold falls as the weight to this power for each bit of a symbol.
constexpr double narrowing_per_bit = 0.9;
/// With more iterations than this, slower progress still leads to a codeword, so the threshold and
/// its growth fall in proportion.
constexpr float usual_iterations = 50;

} // namespace

EarlyTermination::EarlyTermination(const Code& code)
{
    const double bits = code.field().bits(), weight = double(code.edges()) / code.n();
    d_threshold = least_progress * std::pow(2 / std::max(weight, 2.0), narrowing_per_bit * bits) *
                  bits * (1 << (23 - level_shift));
}

float EarlyTermination::threshold(int iteration, int max_iterations) const
{
    if (iteration < 2)
        return -1;
    const float scale = std::min(usual_iterations / max_iterations, 1.0f);
    return d_threshold * scale * (1 + scale * iteration / doubling_iteration);
}

} // namespace gr::nbmlgd::decoders::message_passing
