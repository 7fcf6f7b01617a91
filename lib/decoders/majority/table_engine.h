#pragma once

#include "decoders/majority/engines.h"

namespace gr::nbmlgd {

class FrameDecoder
{
public:
    virtual ~FrameDecoder() = default;
    /// Decodes and finishes one frame of the batch, given as quantized values. Returns false, and
    /// does not finish it, if it needs more than `safe_iterations`.
    virtual bool decode_frame(Batch& batch, size_t frame, const int8_t* soft,
                              int64_t safe_iterations) = 0;
};

/// Keeps every reliability in a table of 16, 32 or 64 `bits`.
std::unique_ptr<FrameDecoder> make_table(const Code& code, const MajorityRule& rule, int bits);

/// One frame at a time, in the narrowest table that does not overflow. It takes any rule and input.
class TableEngine final : public Engine
{
public:
    TableEngine(const Code& code, const MajorityRule& rule);

    void decode(Batch& batch) override;
    void decode_frame(Batch& batch, size_t frame, const int8_t* soft);

private:
    const Code& d_code;
    const MajorityRule d_rule;
    std::vector<int8_t> d_scratch;
    const int64_t d_column_weight;
    bool d_has_lone_symbols = false; // some check has only one
    std::unique_ptr<FrameDecoder> d_tables[3];
};

} // namespace gr::nbmlgd
