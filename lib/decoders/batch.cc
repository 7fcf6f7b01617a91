#include "decoders/batch.h"
#include "core/marginals.h"
#include "decoders/input/evidence.h"
#include "decoders/input/weakness.h"

namespace gr::nbmlgd {
namespace {

/// Makes log-probabilities of values that hold only up to a constant.
void normalize_logs(float* logs, size_t count)
{
    const float best = *std::max_element(logs, logs + count);
    float sum = 0;
    for (size_t a = 0; a < count; a++)
        sum += std::exp(logs[a] - best);
    const float total = best + std::log(sum);
    std::transform(logs, logs + count, logs, [&](float x) { return x - total; });
}

} // namespace

bool Batch::finish(size_t frame, Ending ending, int iterations, int period,
                   const int8_t* quantized) const
{
    const uint8_t* word = codeword(frame);
    std::optional<float> lead;
    if (ending == Ending::codeword && input.matching().admits(word)) {
        const Demand demand{d_pass.accepts == Pass::Accepts::more_evidence,
                            d_findings.leads ? Findings::sure_lead : -HUGE_VALF};
        lead = d_pass.accepts == Pass::Accepts::checks
                   ? Findings::sure_lead
                   : weigh_evidence(input, frame, word, quantized, demand);
    }
    FrameStatus& status = d_findings.results.status[frame];
    // With an open sign, a frame must be hopeless with both.
    if (d_pass.takes == Pass::Takes::failed && d_pass.gives != Pass::Gives::success)
        status.hopeless = (ending == Ending::rest || ending == Ending::limit) && d_pass.gives_up &&
                          (d_pass.gives == Pass::Gives::result || status.hopeless) &&
                          is_plainly_weak(input, frame, ending == Ending::rest);
    if (d_pass.gives != Pass::Gives::result) {
        const bool is_contest = d_pass.gives == Pass::Gives::better && status.ok &&
                                d_findings.leads[frame] < Findings::sure_lead;
        if (!lead || (is_contest && *lead <= d_findings.leads[frame]))
            return false;
        std::copy_n(word, d_findings.n, d_findings.results.codewords + frame * d_findings.n);
    }
    if (lead && d_findings.leads)
        d_findings.leads[frame] = *lead;
    status.iterations = iterations;
    status.ok = lead.has_value();
    status.period = ending == Ending::codeword ? 0 : period;
    status.stage = d_pass.stage;
    status.inverted = d_pass.invert;
    return wants_beliefs();
}

void Batch::write_beliefs(size_t frame, const Beliefs& beliefs) const
{
    const Field& field = input.code().field();
    const RateMatching& matching = input.matching();
    const bool by_bit = input.format() != Format::likelihoods;
    float* llrs = by_bit ? input.workspace.sent_llrs(input.items()) : nullptr;
    if (by_bit && !input.sent_llrs(frame, llrs))
        std::fill_n(llrs, input.items(), 0);

    float belief[SymbolCosts::row], sent[SymbolCosts::row];
    float posterior[SymbolCosts::row], extrinsic[SymbolCosts::row];
    for (size_t i = 0, place = frame * input.items(); i < matching.sent().size(); i++) {
        const RateMatching::Symbol symbol = matching.sent()[i];
        const size_t count = by_bit ? matching.bits_of(symbol) : field.q();
        beliefs(symbol.position, belief);
        for (int a = 0; a < field.q(); a++)
            sent[field.multiply(symbol.factor, a)] = belief[a];
        if (by_bit) {
            bit_llrs(sent, field.bits(), posterior);
            std::transform(posterior, posterior + count, llrs, extrinsic, std::minus());
            llrs += count;
        } else {
            std::copy_n(sent, count, posterior);
            normalize_logs(posterior, count);
            input.sent_costs(frame, i, extrinsic);
            std::transform(posterior, posterior + count, extrinsic, extrinsic, std::plus());
            normalize_logs(extrinsic, count);
        }
        if (d_findings.results.posteriors)
            std::copy_n(posterior, count, d_findings.results.posteriors + place);
        if (d_findings.results.extrinsic)
            std::copy_n(extrinsic, count, d_findings.results.extrinsic + place);
        place += count;
    }
}

} // namespace gr::nbmlgd
