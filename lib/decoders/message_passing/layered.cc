#include "decoders/message_passing/layered.h"
#include "core/marginals.h"

#ifdef __SSE2__
#include <xmmintrin.h>
#endif

namespace gr::nbmlgd {
namespace {

/// Probabilities may underflow, and many x86 processors take a hundred times as long over
/// subnormal numbers. While this object lives, they are zero.
struct FlushSubnormals {
#ifdef __SSE2__
    FlushSubnormals() { _mm_setcsr(saved | _MM_FLUSH_ZERO_ON); }
    ~FlushSubnormals() { _mm_setcsr(saved); }
    const unsigned saved = _mm_getcsr();
#endif
};

} // namespace

LayeredEngine::LayeredEngine(const Code& code)
    : d_code(code), d_costs(code), d_llrs(code.code_bits()), d_scratch(code.code_bits()),
      d_syndrome(code.m())
{
}

void LayeredEngine::decode(Batch& batch)
{
    [[maybe_unused]] const FlushSubnormals guard;
    while (const auto frame = batch.claim()) {
        uint8_t* word = batch.codeword(*frame);
        const bool blank = !read(batch.input, *frame, word);
        int k = 0;
        bool ok = !blank && d_code.is_codeword(word);
        for (; !blank && !ok && k < batch.max_iterations; k++) {
            if (k == 0)
                start(d_costs);
            ok = iterate(batch, k == 0, word);
            if (batch.cancelled())
                return;
        }
        batch.finish(*frame, ok, k);
        if (float* out = batch.posteriors(*frame))
            write_posteriors(batch.input.format(), k > 0, out);
    }
}

bool LayeredEngine::iterate(Batch& batch, bool first_iteration, uint8_t* word)
{
    const auto update = [&](auto chosen) {
        for (size_t i = 0; i < d_code.m(); i++) {
            if (i % 256 == 255 && batch.cancelled())
                return false;
            if (d_code.rows().weight(i) && chosen(i))
                update_check(i, first_iteration);
        }
        decide(word);
        return d_code.is_codeword(word);
    };
    if (first_iteration)
        return update([](size_t) { return true; });
    d_code.syndrome(word, d_syndrome.data());
    return update([&](size_t i) { return d_syndrome[i]; }) ||
           update([&](size_t i) { return !d_syndrome[i]; });
}

bool LayeredEngine::read(const FrontEnd& input, size_t frame, uint8_t* word)
{
    if (input.format() == Format::likelihoods)
        return read_likelihoods(static_cast<const float*>(input.data(frame)), word);
    const bool informative = input.llrs(frame, d_scratch.data(), d_llrs.data());
    if (!informative)
        std::fill(d_llrs.begin(), d_llrs.end(), 0);
    d_costs.compute(d_llrs.data(), word);
    return informative;
}

bool LayeredEngine::read_likelihoods(const float* likelihoods, uint8_t* word)
{
    const size_t q = d_code.field().q();
    const float max_cost = FrontEnd::max_llr * d_code.field().bits();
    bool informative = false;
    for (size_t j = 0; j < d_code.n(); j++, likelihoods += q) {
        const bool erased =
            std::any_of(likelihoods, likelihoods + q, [](float x) { return x != x; });
        word[j] = erased ? 0 : std::max_element(likelihoods, likelihoods + q) - likelihoods;
        const float best = likelihoods[word[j]];
        for (size_t a = 0; a < q; a++) {
            const bool tied = erased || likelihoods[a] == best; // both may be infinite
            d_costs[j][a] = tied ? 0 : std::min(best - likelihoods[a], max_cost);
            informative |= !tied;
        }
    }
    return informative;
}

void LayeredEngine::write_posteriors(Format format, bool started, float* out)
{
    const int q = d_code.field().q(), bits = d_code.field().bits();
    float row[256];
    for (size_t j = 0; j < d_code.n(); j++) {
        if (started)
            belief(j, row);
        else
            std::transform(d_costs[j], d_costs[j] + q, row, std::negate());
        if (format != Format::likelihoods) {
            bit_llrs(row, bits, out + j * bits);
            continue;
        }
        const float best = *std::max_element(row, row + q);
        float sum = 0;
        for (int a = 0; a < q; a++)
            sum += std::exp(row[a] - best);
        const float total = best + std::log(sum);
        std::transform(row, row + q, out + j * q, [&](float x) { return x - total; });
    }
}

} // namespace gr::nbmlgd
