#pragma once

#include "decoders/input/symbol_costs.h"
#include <optional>

namespace gr::nbmlgd::decoders::input {
class FrontEnd;
}

namespace gr::nbmlgd::decoders::message_passing {

/// One frame as message passing reads it: an LLR for each bit or, where bits cannot say it all, a
/// cost for each value of each symbol.
class SoftFrame
{
public:
    explicit SoftFrame(const Code& code) : d_code(code), d_llrs(code.code_bits() + vector_bytes) {}

    /// Also writes each symbol's most likely value. False if the frame is blank.
    bool read(const input::FrontEnd& input, size_t frame, uint8_t* word);

    /// Reads a frame of a binary code, always as LLRs.
    bool read_bits(const input::FrontEnd& input, size_t frame);

    /// Makes it a frame of costs, which the caller writes.
    input::SymbolCosts& costs_to_write()
    {
        d_has_costs = true;
        return d_costs ? *d_costs : d_costs.emplace(d_code);
    }

    bool has_costs() const { return d_has_costs; }
    /// Unless has_costs(). A vector can be read past the end.
    const float* llrs() const { return d_llrs.data(); }
    const input::SymbolCosts& costs() const { return *d_costs; }

    /// A symbol's q log-likelihoods.
    void prior(size_t symbol, float* out) const;

private:
    void decide(uint8_t* word) const;

    const Code& d_code;
    bool d_has_costs = false;
    AlignedVector<float> d_llrs;
    std::optional<input::SymbolCosts> d_costs; // most decoders never need them
};

} // namespace gr::nbmlgd::decoders::message_passing
