// When sum-product stops early on a frame that will not decode.
//
// On a frame that is too weak, the messages converge to a fixed point that is no codeword, and the
// weaker the frame, the sooner. On one that can still decode they keep changing. So after each
// iteration, we add up how far the logarithm of each symbol's highest belief has moved. The frame
// has stalled if that sum is below a threshold times the number of failed checks. The sum is in
// whole numbers, so lanes and lone frames agree exactly.
#pragma once

#include <gnuradio/nbmlgd/code.h>

namespace gr::nbmlgd::decoders::message_passing {

class EarlyTermination
{
public:
    /// A belief's level is its float's bits, shifted by this: a logarithm in 1/2048 of a bit.
    static constexpr int level_shift = 12;
    /// The most that one symbol's level counts as moving. It keeps the sum within 31 bits.
    static constexpr int32_t largest_move = (1 << 13) - 1;

    explicit EarlyTermination(const Code& code);

    /// The most that the levels move in a stalled frame, for each failed check. Negative where it
    /// is too early to tell.
    float threshold(int iteration, int max_iterations) const;

private:
    float d_threshold;
};

} // namespace gr::nbmlgd::decoders::message_passing
