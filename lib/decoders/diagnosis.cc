#include <gnuradio/nbmlgd/diagnosis.h>
#include "core/soft_kernels.h"
#include "decoders/front_end.h"
#include "decoders/noise_estimate.h"
#include <algorithm>
#include <cmath>

namespace gr::nbmlgd {
namespace {

std::vector<float> samples_of(const Code& code, const Frames& frames, size_t frame)
{
    const InputSettings as_it_is({}, true);
    std::vector<float> samples(code.code_bits());
    FrontEnd(code, as_it_is, frames).samples(frame, samples.data());
    return samples;
}

bool holds_only_bits(const std::vector<float>& samples, float one)
{
    const size_t zeros = std::count(samples.begin(), samples.end(), 0.0f);
    const size_t ones = std::count(samples.begin(), samples.end(), one);
    return zeros + ones == samples.size() && std::min(zeros, ones) > samples.size() / 8;
}

/// A well-set quantizer clips a few samples in a hundred.
bool is_saturated(const Decoder& decoder, Format format, const std::vector<float>& samples)
{
    const InputSettings settings(decoder.parameters(), true);
    const auto [low, high] = std::minmax_element(samples.begin(), samples.end());
    float rail = std::min(-*low, *high);
    if (format == Format::float32 && settings.step)
        rail = std::min<float>(rail, *settings.step * ((1 << (settings.bits - 1)) - 1));
    const auto clipped = [&](float y) { return std::abs(y) >= rail; };
    return rail > 0 &&
           std::count_if(samples.begin(), samples.end(), clipped) > 0.7 * samples.size();
}

bool decodes_inverted(const Decoder& decoder, const Frames& frames, size_t frame, const Poll& poll)
{
    const size_t start =
        frames.starts ? frames.starts[frame] : frame * decoder.frame_items(frames.format);
    std::vector<uint8_t> word(decoder.code()->n());
    FrameStatus status;
    decoder.decode({frames.data, frames.format, 1, !frames.invert, &start}, {word.data(), &status},
                   1, poll);
    return status.ok && std::any_of(word.begin(), word.end(), [](uint8_t x) { return x; });
}

std::optional<std::string> diagnose(const Decoder& decoder, const Frames& frames, size_t frame,
                                    const Poll& poll)
{
    constexpr int affordable_iterations = 200; // for a trial that the user has not asked for
    const std::vector<float> samples = samples_of(*decoder.code(), frames, frame);
    const bool soft = frames.format != Format::hard_bits;
    if (soft && holds_only_bits(samples, frames.invert ? -1 : 1))
        return "the input holds only 0 and 1. For a slicer's bits, give bytes and set hard=True";
    if (decoder.max_iterations() <= affordable_iterations &&
        decodes_inverted(decoder, frames, frame, poll))
        return std::string("they decode with the opposite sign. A positive value must mean bit 1: "
                           "set invert=") +
               (frames.invert ? "False" : "True");
    if (soft && is_saturated(decoder, frames.format, samples))
        return "the quantizer is saturated. Raise its step to 1/16 of the signal's amplitude, or "
               "give the decoder floats and no step";
    return std::nullopt;
}

} // namespace

double estimate_snr_db(const Code& code, const Frames& frames)
{
    constexpr size_t enough_samples = 8192;
    if (frames.format != Format::int8 && frames.format != Format::float32)
        return NAN;
    double ratios = 0, measured = 0;
    for (size_t f = 0; f < frames.count && f * code.code_bits() < enough_samples; f++) {
        const std::vector<float> samples = samples_of(code, frames, f);
        const Level level = measure_level(samples.data(), samples.size());
        if (!level.count)
            continue;
        // Among quantized samples a zero is a small value, not an erasure.
        const double share = frames.format == Format::int8 ? 1.0 * level.count / samples.size() : 1;
        ratios += moment_ratio(samples.data(), samples.size(), level) / share;
        measured++;
    }
    if (!measured)
        return NAN;
    return 10 * std::log10(std::pow(amplitude_over_sigma(ratios / measured), 2) / 2);
}

std::optional<std::string> FailureWatch::observe(const Decoder& decoder, const Frames& frames,
                                                 const FrameStatus* status, const Poll& poll)
{
    constexpr size_t longest_window = 1024; // keeps the cost low on a link that is just bad
    if (d_hinted || frames.format == Format::likelihoods)
        return std::nullopt;
    size_t last_failure = frames.count;
    for (size_t f = 0; f < frames.count; f++, d_frames++)
        if (!status[f].ok) {
            d_failures++;
            last_failure = f;
        }
    if (d_frames < d_window)
        return std::nullopt;
    const bool failing = d_failures >= 0.85 * d_frames && last_failure < frames.count;
    d_frames = d_failures = 0;
    if (!failing)
        return std::nullopt;
    d_window = std::min(2 * d_window, longest_window);
    const auto cause = diagnose(decoder, frames, last_failure, poll);
    d_hinted |= cause.has_value();
    return cause ? std::optional("Nearly every frame fails, and " + *cause + ".") : std::nullopt;
}

} // namespace gr::nbmlgd
