#include "framing/burst_codewords.h"
#include <gnuradio/nbmlgd/burst_format.h>
#include "core/require.h"

namespace gr::nbmlgd::framing {
namespace {

/// Shortens a code to `share` bits, and punctures the end of its parity to keep its rate.
RateMatching fit(const Code& code, size_t share)
{
    constexpr size_t fewest_checks = 3; // with fewer, some symbols would be on none
    const size_t k = code.k(), parity = code.mother().n() - k;
    const size_t needed = (share * parity + code.message_bits() - 1) / code.message_bits();
    std::vector<RateMatching::Symbol> sent;
    for (const RateMatching::Symbol symbol : code.matching().sent())
        if (symbol.position < k + std::max(needed, fewest_checks))
            sent.push_back(symbol);
    return code.matching().sending(sent).shortened_to(share);
}

} // namespace

Code::sptr choose_code(const std::vector<Code::sptr>& codes, size_t payload_bytes)
{
    const size_t data = data_bits(require_range("the bytes in a burst's payload", payload_bytes, 1,
                                                BurstFormat::max_payload_bytes));
    return *std::find_if(codes.begin(), codes.end() - 1,
                         [&](auto& each) { return each->message_bits() >= data; });
}

Codewords burst_codewords(const Code& code, size_t payload_bytes)
{
    return {payload_bytes, code.message_bits(), [&](size_t share) { return fit(code, share); }};
}

Packet read_undecoded(const Codewords& codewords, const std::vector<uint8_t>& bits,
                      size_t payload_bytes)
{
    // Each codeword sends its share of the data first.
    std::vector<uint8_t> data;
    auto next = bits.begin();
    for (const auto& [count, matching] : codewords.runs())
        for (size_t word = 0; word < count; word++, next += matching.sent_bits())
            data.insert(data.end(), next, next + matching.message_bits());
    Packet packet;
    packet.payload.resize(payload_bytes);
    pack_symbols(data.data(), payload_bytes, 8, packet.payload.data());
    return packet;
}

} // namespace gr::nbmlgd::framing
