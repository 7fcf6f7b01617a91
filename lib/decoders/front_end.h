#pragma once

#include <gnuradio/nbmlgd/decoder.h>
#include <gnuradio/nbmlgd/quantizer.h>

namespace gr::nbmlgd {

/// How a decoder reads its input.
struct InputSettings {
    InputSettings(const Parameters& parameters, bool bit_exact);

    int bits;
    std::optional<double> step, llr_scale;
    /// Plain majority logic takes int8 zeros as the all-zero word, as the paper does.
    bool bit_exact;
};

/// Turns the frames of one call, in any format, into what an engine works on.
class FrontEnd
{
public:
    /// Message passing takes no bit to be surer than this.
    static constexpr float max_llr = 30;

    FrontEnd(const Code& code, const InputSettings& settings, const Frames& frames)
        : d_code(code), d_settings(settings), d_frames(frames)
    {
    }

    const Code& code() const { return d_code; }
    size_t frames() const { return d_frames.count; }
    Format format() const { return d_frames.format; }
    size_t items() const { return frame_items(d_code, format()); }
    size_t bytes() const { return items() * item_bytes(format()); }
    const void* data(size_t frame) const;

    /// The frame as quantized levels, in `scratch` if it needs converting. Null if it is blank.
    const int8_t* levels(size_t frame, int8_t* scratch) const;

    /// The frame's bits as floats, with the source's gain but our sign.
    void samples(size_t frame, float* out) const;

    /// The frame as log(P(1)/P(0)). False if it is blank.
    bool llrs(size_t frame, int8_t* scratch, float* out) const;

    static size_t frame_items(const Code& code, Format format);
    static size_t item_bytes(Format format);

private:
    const Code& d_code;
    const InputSettings& d_settings;
    const Frames& d_frames;
};

} // namespace gr::nbmlgd
