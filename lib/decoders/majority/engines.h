#pragma once

#include "decoders/engine.h"
#include "decoders/majority/rule.h"

namespace gr::nbmlgd {

/// One frame at a time, with every reliability in a 64-bit table. It takes any rule and input.
class TableEngine : public Engine
{
public:
    void decode(Batch& batch) final
    {
        while (const auto frame = batch.claim()) {
            if (const int8_t* soft = batch.input.levels(*frame, d_scratch.data()))
                decode_frame(batch, *frame, soft);
            else
                batch.finish_blank(*frame);
        }
    }

    virtual void decode_frame(Batch& batch, size_t frame, const int8_t* soft) = 0;

protected:
    explicit TableEngine(const Code& code) : d_scratch(code.code_bits()) {}

private:
    std::vector<int8_t> d_scratch;
};

std::unique_ptr<TableEngine> make_table_engine(const Code& code, const MajorityRule& rule);

/// The lane engine where the rule allows it, otherwise the table engine. Their results are equal.
std::unique_ptr<Engine> make_majority_engine(const Code& code, const MajorityRule& rule);

} // namespace gr::nbmlgd
