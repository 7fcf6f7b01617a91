#include "decoders/front_end.h"
#include "core/soft_kernels.h"
#include "decoders/noise_estimate.h"
#include <algorithm>
#include <cfloat>

namespace gr::nbmlgd {
namespace {

/// The level of a noiseless sample under the paper's quantizer.
constexpr int8_t unit_level = 1 / Quantizer::default_step;

std::optional<double> find(const Parameters& parameters, const char* name)
{
    const auto found = parameters.find(name);
    return found == parameters.end() ? std::nullopt : std::optional(found->second);
}

template <class T>
bool is_blank(const T* values, size_t count)
{
    return std::none_of(values, values + count, [](T x) { return x > 0 || x < 0; });
}

} // namespace

InputSettings::InputSettings(const Parameters& parameters, bool bit_exact)
    : bits(find(parameters, "bits").value_or(Quantizer::default_bits)),
      step(find(parameters, "step")), llr_scale(find(parameters, "llr_scale")), bit_exact(bit_exact)
{
}

size_t FrontEnd::frame_items(const Code& code, Format format)
{
    return format == Format::likelihoods ? code.n() * code.field().q() : code.code_bits();
}

size_t FrontEnd::item_bytes(Format format)
{
    return format == Format::int8 || format == Format::hard_bits ? 1 : sizeof(float);
}

const void* FrontEnd::data(size_t frame) const
{
    const size_t start = d_frames.starts ? d_frames.starts[frame] : frame * items();
    return static_cast<const char*>(d_frames.data) + start * item_bytes(format());
}

const int8_t* FrontEnd::levels(size_t frame, int8_t* scratch) const
{
    const size_t count = items();
    const bool invert = d_frames.invert;
    if (format() == Format::float32) {
        const auto* in = static_cast<const float*>(data(frame));
        if (d_settings.step) {
            Quantizer(*d_settings.step, d_settings.bits, invert).quantize(in, count, scratch);
        } else {
            // The mean magnitude lands on half of full scale, as in the paper.
            const float mean = measure_level(in, count).mean;
            const float gain = mean ? std::min((1 << (d_settings.bits - 2)) / mean, FLT_MAX) : 1;
            round_to_levels(in, count, invert ? -gain : gain, false, d_settings.bits, scratch);
        }
        return is_blank(scratch, count) ? nullptr : scratch;
    }

    const auto* in = static_cast<const int8_t*>(data(frame));
    if (format() == Format::hard_bits) {
        for (size_t i = 0; i < count; i++)
            scratch[i] = (in[i] & 1) != invert ? unit_level : -unit_level;
        return scratch;
    }
    if (!d_settings.bit_exact && is_blank(in, count))
        return nullptr;
    if (!invert)
        return in;
    for (size_t i = 0; i < count; i++)
        scratch[i] = -std::max<int8_t>(in[i], -127);
    return scratch;
}

void FrontEnd::samples(size_t frame, float* out) const
{
    const float sign = d_frames.invert ? -1 : 1;
    const auto* bytes = static_cast<const int8_t*>(data(frame));
    const auto* floats = static_cast<const float*>(data(frame));
    if (format() == Format::float32)
        std::transform(floats, floats + items(), out, [&](float y) { return sign * y; });
    else if (format() == Format::int8)
        std::transform(bytes, bytes + items(), out, [&](int8_t y) { return sign * y; });
    else
        std::transform(bytes, bytes + items(), out, [&](int8_t y) { return y & 1 ? sign : -sign; });
}

bool FrontEnd::llrs(size_t frame, int8_t* scratch, float* out) const
{
    const size_t count = items();
    if (format() == Format::float32 && d_settings.step) {
        if (!levels(frame, scratch))
            return false;
        const float step = *d_settings.step;
        std::transform(scratch, scratch + count, out, [&](int8_t level) { return step * level; });
    } else {
        samples(frame, out);
    }
    if (is_blank(out, count))
        return false;

    const float scale = d_settings.llr_scale ? *d_settings.llr_scale
                                             : estimate_llr_scale(out, count, d_code.rate());
    for (size_t i = 0; i < count; i++) {
        const float llr = out[i] == out[i] ? out[i] * scale : 0;
        out[i] = std::min(std::max(llr, -max_llr), max_llr);
    }
    return true;
}

} // namespace gr::nbmlgd
