#include "decoders/message_passing/soft_frame.h"
#include "decoders/input/front_end.h"
#include <cstring>

namespace gr::nbmlgd::decoders::message_passing {

bool SoftFrame::read(const input::FrontEnd& input, size_t frame, uint8_t* word)
{
    d_has_costs = input.by_symbol();
    if (d_has_costs)
        return input.costs(frame, d_costs ? *d_costs : d_costs.emplace(d_code), word);
    const bool informative = input.llrs(frame, d_llrs.data());
    decide(word);
    return informative;
}

bool SoftFrame::read_bits(const input::FrontEnd& input, size_t frame)
{
    d_has_costs = false;
    if (!input.by_symbol())
        return input.llrs(frame, d_llrs.data());
    input::SymbolCosts& costs = d_costs ? *d_costs : d_costs.emplace(d_code);
    const bool informative = input.costs(frame, costs, input.workspace.symbols(d_code.n()));
    for (size_t j = 0; j < d_code.n(); j++)
        d_llrs[j] = costs[j][0] - costs[j][1];
    return informative;
}

// A stretch of signs as bytes, and then each symbol's gathered by one multiplication.
void SoftFrame::decide(uint8_t* word) const
{
    constexpr size_t stretch = 64;
    const size_t n = d_code.n(), bits = d_code.field().bits();
    uint8_t signs[stretch * 8 + 8] = {};
    for (size_t first = 0; first < n; first += stretch) {
        const size_t count = std::min(stretch, n - first);
        const float* llrs = &d_llrs[first * bits];
        for (size_t i = 0; i < count * bits; i++)
            signs[i] = llrs[i] > 0;
        for (size_t j = 0; j < count; j++) {
            uint64_t eight; // little-endian, like every target of the kernels
            std::memcpy(&eight, signs + j * bits, 8);
            word[first + j] = eight * 0x8040201008040201 >> (64 - bits);
        }
    }
}

void SoftFrame::prior(size_t symbol, float* out) const
{
    const int q = d_code.field().q(), bits = d_code.field().bits();
    if (d_has_costs)
        std::copy_n(costs()[symbol], q, out);
    else
        input::costs_of_bits(llrs() + symbol * bits, bits, bits, out);
    std::transform(out, out + q, out, std::negate());
}

} // namespace gr::nbmlgd::decoders::message_passing
