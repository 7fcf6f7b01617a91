#pragma once

#include "decoders/input/front_end.h"

namespace gr::nbmlgd {

struct Demand {
    bool is_retry;
    /// No strong sample may contradict the word. That needs the quantized values.
    bool close_fit;
    /// The word is the best of a search, and leads the second.
    bool is_searched;
    /// A lead is measured up to here, and beyond only as far as `ok` needs it.
    float wanted_lead;
};

/// Gives nothing unless a frame holds enough information, and agrees with this codeword of the
/// mother code, for that to be the one sent. Then it gives the word's lead: its information less
/// the message's bits. `quantized` may be null, or what FrontEnd::quantized() gave for the frame.
std::optional<float> weigh_evidence(const FrontEnd& input, size_t frame, const uint8_t* word,
                                    const int8_t* quantized, Demand demand);

} // namespace gr::nbmlgd
