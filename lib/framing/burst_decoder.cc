#include <gnuradio/nbmlgd/burst_layout.h>
#include "core/require.h"
#include "framing/burst_codewords.h"
#include "framing/burst_header.h"
#include "framing/sequences.h"

namespace gr::nbmlgd {

using namespace framing;

namespace {

/// A header that decodes at all does so by then, and noise brings many false candidates.
constexpr int header_iterations = 15;

void require_bits(const BurstLayout& layout, const std::vector<float>& soft_bits)
{
    require(soft_bits.size() == layout.codewords().sent_bits(), "this burst has ",
            layout.codewords().sent_bits(), " code bits, not ", soft_bits.size());
}

} // namespace

BurstDecoder::BurstDecoder(BurstFormat::sptr format, int64_t max_iterations)
    : d_format(std::move(format)),
      d_header_decoder(d_format->header_code(), "fft-qspa", {{"llr_scale", 1}}, header_iterations)
{
    for (size_t mode = 0; mode < burst_modes().size(); mode++)
        for (const Code::sptr& code : d_format->payload_codes(mode))
            d_payload_decoders.try_emplace(code.get(), code, "auto", Parameters{}, max_iterations);
}

void BurstDecoder::set_max_iterations(int64_t max_iterations)
{
    for (auto& [code, decoder] : d_payload_decoders)
        decoder.set_max_iterations(max_iterations);
}

std::optional<BurstHeader> BurstDecoder::header(const std::complex<float>* symbols, int repeats,
                                                float llr_scale) const
{
    const RateMatching& matching = d_format->header_matching(repeats);
    std::vector<float> llrs(matching.sent_bits());
    for (size_t i = 0; i < llrs.size(); i++)
        llrs[i] = llr_scale * whitening(i, 0) * symbols[i].real();
    std::vector<uint8_t> word(matching.sent().size());
    HeaderMessage message;
    FrameStatus status;
    d_header_decoder.decode(Frames::of(llrs.data(), 1).sent_as(matching),
                            Results::into(word.data(), &status).with_messages(message.data()));

    // With a CRC, the checks are proof enough, and `ok` would lose the weakest true headers.
    const std::optional<BurstHeader> header = read_header_message(message);
    const bool valid = header && burst_modes()[header->mode].repeats == repeats &&
                       d_format->header_code()->mother().is_codeword(word.data());
    return valid ? header : std::nullopt;
}

Packet BurstDecoder::payload(BurstHeader header, const Symbols& symbols, const Poll& poll) const
{
    return payload(BurstLayout(*d_format, header), symbols, poll);
}

Packet BurstDecoder::payload(const BurstLayout& layout, const Symbols& symbols,
                             const Poll& poll) const
{
    return payload(layout, layout.soft_bits(symbols), poll);
}

Packet BurstDecoder::payload(const BurstLayout& layout, const std::vector<float>& soft_bits,
                             const Poll& poll) const
{
    require_bits(layout, soft_bits);
    return layout.codewords().decode(d_payload_decoders.at(layout.code().get()), soft_bits.data(),
                                     Sign::plain, poll);
}

Packet BurstDecoder::best_guess(const BurstLayout& layout,
                                const std::vector<float>& soft_bits) const
{
    require_bits(layout, soft_bits);
    std::vector<uint8_t> bits;
    for (const float soft : soft_bits)
        bits.push_back(soft > 0);
    return read_undecoded(layout.codewords(), bits, layout.header().payload_bytes);
}

} // namespace gr::nbmlgd
