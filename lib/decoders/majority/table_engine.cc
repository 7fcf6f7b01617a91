#include "decoders/majority/table_engine.h"

namespace gr::nbmlgd {

TableEngine::TableEngine(const Code& code, const MajorityRule& rule)
    : d_code(code), d_rule(rule), d_scratch(code.code_bits())
{
    const int64_t level = certain_level(code.field().bits());
    const int64_t votes = code.columns().max_weight() * rule.vote_scale * level;
    const int64_t room = INT32_MAX - 2 * rule.base_scale * level - rule.c2 - votes;
    const int64_t growth = 2 * rule.zeta + (rule.accumulates ? votes : 0);
    d_narrow_iterations = room < 0 ? -1 : room / (growth + 1);
}

void TableEngine::decode(Batch& batch)
{
    while (const auto frame = batch.claim()) {
        if (const int8_t* soft = batch.input.levels(*frame, d_scratch.data()))
            decode_frame(batch, *frame, soft);
        else
            batch.finish_blank(*frame);
    }
}

void TableEngine::decode_frame(Batch& batch, size_t frame, const int8_t* soft)
{
    const bool wide = batch.max_iterations > d_narrow_iterations;
    if (!d_tables[wide])
        d_tables[wide] = make_table(d_code, d_rule, wide);
    d_tables[wide]->decode_frame(batch, frame, soft);
}

} // namespace gr::nbmlgd
