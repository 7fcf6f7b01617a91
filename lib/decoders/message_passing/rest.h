// When sum-product gives up.
//
// On a frame that is too weak, the messages settle on a fixed point that is no codeword, and the
// weaker the frame, the sooner. On one that can still decode they keep moving. So the test is how
// far the symbols' highest beliefs have moved in one iteration, in bits, against the bits that the
// failed checks still lack. It takes whole numbers, so lanes and lone frames agree exactly.
#pragma once

#include <gnuradio/nbmlgd/code.h>

namespace gr::nbmlgd {

class Rest
{
public:
    /// A belief's level is its float's bits, shifted by this: a logarithm in 1/2048 of a bit.
    static constexpr int level_shift = 12;
    /// The most that one symbol's level counts as moving. It keeps the sum within 31 bits.
    static constexpr int32_t largest_move = (1 << 13) - 1;

    explicit Rest(const Code& code);

    /// The most that the levels move in a frame at rest, for each failed check. Negative where it
    /// is too early to tell.
    float bar(int iteration, int max_iterations) const;

private:
    float d_bar;
};

} // namespace gr::nbmlgd
