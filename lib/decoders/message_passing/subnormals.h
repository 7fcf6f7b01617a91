#pragma once

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace gr::nbmlgd::decoders::message_passing {

/// Probabilities may underflow, and many x86 processors take a hundred times as long over
/// subnormal numbers. While this object lives, they are zero.
struct FlushSubnormals {
#ifdef __SSE2__
    FlushSubnormals() { _mm_setcsr(saved | _MM_FLUSH_ZERO_ON); }
    ~FlushSubnormals() { _mm_setcsr(saved); }
    const unsigned saved = _mm_getcsr();
#endif
};

} // namespace gr::nbmlgd::decoders::message_passing
