#include <gnuradio/nbmlgd/burst_layout.h>
#include "core/require.h"
#include "framing/burst_header.h"
#include "framing/sequences.h"

namespace gr::nbmlgd {

using namespace framing;

// Preamble and header must arrive with the same energy at each mode's threshold. Pilots keep the
// phase where the payload's symbols are too weak to show it.
const std::vector<BurstMode>& burst_modes()
{
    constexpr float half_power = M_SQRT1_2;
    static const std::vector<BurstMode> modes = {
        {"bpsk", 1, 1, 6, 4, 16, 1},          {"bpsk", 1, 1, 3, 2, 16, 1},
        {"bpsk", 1, 1, 2, 1, 32, 1},          {"bpsk", 1, 2, 3, 1, 32, 1},
        {"bpsk", 1, 3, 4, 1, 32, 1},          {"bpsk", 1, 7, 8, 1, 32, 1},
        {"qpsk", 2, 1, 3, 1, 12, 1},          {"qpsk", 2, 1, 2, 1, 16, half_power},
        {"qpsk", 2, 2, 3, 1, 32, half_power}, {"qpsk", 2, 3, 4, 1, 32, half_power},
        {"qpsk", 2, 7, 8, 1, 32, half_power}};
    return modes;
}

BurstFormat::BurstFormat(Code::sptr header_code, std::vector<std::vector<Code::sptr>> payload_codes)
    : d_header_code(std::move(header_code)), d_payload_codes(std::move(payload_codes))
{
    require(d_header_code && d_header_code->field().bits() == header_width &&
                d_header_code->k() == HeaderMessage().size() &&
                d_header_code->code_bits() == most_repeats * header_length,
            "the header's code must send 5 symbols of GF(64) as 80");
    require(d_payload_codes.size() == burst_modes().size(), "each mode needs its list of codes");
    for (const auto& codes : d_payload_codes)
        require(!codes.empty() && !std::count(codes.begin(), codes.end(), nullptr),
                "each mode needs a code");
    const auto& sent = d_header_code->matching().sent();
    for (int repeats = 1; repeats <= most_repeats; repeats++)
        d_header_matchings.push_back(d_header_code->matching().sending(
            {sent.begin(), sent.begin() + repeats * header_length / header_width}));
}

std::vector<float> BurstFormat::preamble(int repeats)
{
    constexpr float signs[most_repeats] = {1, 1, -1, 1};
    static const std::vector<float> word = shift_register(preamble_length, 6, 7, 0x7F);
    std::vector<float> all;
    for (int part = most_repeats - require_range("repeats", repeats, 1, most_repeats);
         part < most_repeats; part++)
        for (float value : word)
            all.push_back(signs[part] * value);
    return all;
}

Symbols BurstFormat::symbols(BurstHeader header, const uint8_t* payload) const
{
    return BurstLayout(*this, header).symbols(payload);
}

Symbols BurstFormat::known_symbols(BurstHeader header) const
{
    return BurstLayout(*this, header).known();
}

const RateMatching& BurstFormat::header_matching(int repeats) const
{
    return d_header_matchings.at(repeats - 1);
}

const std::vector<Code::sptr>& BurstFormat::payload_codes(size_t mode) const
{
    return d_payload_codes[require_range("the mode", mode, 0, d_payload_codes.size() - 1)];
}

} // namespace gr::nbmlgd
