#pragma once

#include "decoders/majority/rule.h"

namespace gr::nbmlgd::decoders::majority {

/// Majority logic on one frame, with a table of q reliabilities for each symbol.
class ReliabilityTable
{
public:
    virtual ~ReliabilityTable() = default;

    /// Takes the frame as quantized values.
    virtual void start(const int8_t* soft) = 0;
    /// One more iteration, after the `done` so far.
    virtual void iterate(int done) = 0;
    /// Whether the decisions meet every check.
    virtual bool satisfied() const = 0;
    /// 1 or 2 if the decisions are those of so many iterations ago, and otherwise 0.
    virtual int period(int done) const = 0;
    virtual const uint8_t* decisions() const = 0;
};

/// Keeps every reliability in 16, 32 or 64 `bits`.
std::unique_ptr<ReliabilityTable> make_table(const Code& code, const MajorityRule& rule, int bits);

} // namespace gr::nbmlgd::decoders::majority
