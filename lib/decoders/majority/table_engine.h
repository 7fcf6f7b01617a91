#pragma once

#include "decoders/engine.h"
#include "decoders/majority/table.h"

namespace gr::nbmlgd::decoders::majority {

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
    std::unique_ptr<ReliabilityTable> d_tables[3];
};

} // namespace gr::nbmlgd::decoders::majority
