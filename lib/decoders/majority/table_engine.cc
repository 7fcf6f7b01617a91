#include "decoders/majority/table_engine.h"
#include "decoders/batch.h"

namespace gr::nbmlgd::decoders::majority {

TableEngine::TableEngine(const Code& code, const MajorityRule& rule)
    : d_code(code), d_rule(rule), d_scratch(code.code_bits()),
      d_column_weight(code.columns().max_weight())
{
    for (size_t i = 0; i < code.m(); i++)
        d_has_lone_symbols |= code.rows().weight(i) == 1;
}

void TableEngine::decode(Batch& batch)
{
    while (const auto frame = batch.claim()) {
        if (const int8_t* soft = batch.input.quantized(*frame, d_scratch.data()))
            decode_frame(batch, *frame, soft);
        else
            batch.finish_blank(*frame);
    }
}

void TableEngine::decode_frame(Batch& batch, size_t frame, const int8_t* soft)
{
    uint8_t peak = d_has_lone_symbols ? 128 : 0;
    for (size_t i = 0, count = d_scratch.size(); i < count; i++)
        peak = std::max(peak, std::min<uint8_t>(soft[i], -soft[i]));
    const int64_t reliability = peak * d_code.field().bits();
    const int64_t weight =
        d_rule.vote_scale * (d_rule.base == MajorityPolicy::Base::soft ? reliability : 1);
    const int64_t votes = d_column_weight * weight;
    // No reliability, nor the difference of two, passes span + iterations * growth.
    const int64_t span = d_rule.cost_scale * (reliability + 1) + d_rule.c1 + d_rule.c2 + 2 * votes;
    const int64_t growth = 2 * d_rule.zeta + (d_rule.accumulates ? votes : 0) + 1;

    // Most frames are done within these, so a narrow table that is safe for them is worth a try.
    constexpr int usual_iterations = 10;
    constexpr int64_t largest[] = {INT16_MAX, INT32_MAX, INT64_MAX};
    for (size_t size = 0; size < std::size(largest); size++) {
        const int64_t safe_iterations = (largest[size] - span) / growth - 1;
        if (safe_iterations < std::min(usual_iterations, batch.max_iterations))
            continue;
        if (!d_tables[size])
            d_tables[size] = make_table(d_code, d_rule, 16 << size);
        ReliabilityTable& table = *d_tables[size];
        table.start(soft);
        int done = 0;
        bool satisfied;
        while (!(satisfied = table.satisfied()) && done < batch.max_iterations &&
               done != safe_iterations) {
            if (batch.cancelled())
                return;
            table.iterate(done++);
        }
        if (!satisfied && done < batch.max_iterations)
            continue; // it starts again in a wider table
        std::copy_n(table.decisions(), d_code.n(), batch.codeword(frame));
        batch.finish(frame, satisfied ? StopReason::codeword : StopReason::limit, done,
                     table.period(done), soft);
        return;
    }
}

} // namespace gr::nbmlgd::decoders::majority
