#pragma once

#include "decoders/input/front_end.h"

namespace gr::nbmlgd::decoders::input {

/// What a pass asks of a word.
struct Criteria {
    /// An earlier pass has failed on the frame, so the margin is higher.
    bool is_retry;
    /// No strong sample may contradict the word. That needs the quantized values.
    bool close_fit;
    /// The word is the best of a search, and clearly likelier than the second best.
    bool is_searched;
    /// Measuring may stop once the word is `ok` and its lead has reached this.
    float wanted_lead;
};

/// Gives nothing unless a frame holds enough information, and agrees with this codeword of the
/// mother code, for that to be the one sent. Then it gives the word's lead: its information less
/// the message's bits. `quantized` may be null, or what FrontEnd::quantized() gave for the frame.
std::optional<float> weigh_evidence(const FrontEnd& input, size_t frame, const uint8_t* word,
                                    const int8_t* quantized, Criteria criteria);

} // namespace gr::nbmlgd::decoders::input
