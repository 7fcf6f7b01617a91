#include "decoders/input/weakness.h"
#include "decoders/input/steadiness.h"
#include <cmath>

namespace gr::nbmlgd {
namespace {

/// Of the share of wrong signs that a perfect code would correct. Real ones stay below this.
constexpr double correctable_share = 0.75;

/// Magnitudes can look weak where the signs are good, as after fading that nobody has weighted.
/// Then few checks fail.
bool has_good_signs(const FrontEnd& input, size_t frame)
{
    const Code& code = input.code();
    uint8_t* word = input.workspace.symbols(code.n());
    input.hard_decisions(frame, word);
    uint8_t* syndrome = input.workspace.bits(code.m());
    code.syndrome(word, syndrome);
    const double passed = std::count(syndrome, syndrome + code.m(), 0);

    // A check passes if its symbols are right, or if their errors happen to cancel.
    const double q = code.field().q(),
                 crossover = correctable_share * crossover_limit(input.matching().rate());
    const double symbol_errors = 1 - std::pow(1 - crossover, code.field().bits());
    const double bias =
        std::pow(std::max(1 - symbol_errors * q / (q - 1), 0.0), double(code.edges()) / code.m());
    return passed > code.m() * (1 + (q - 1) * bias) / q;
}

} // namespace

bool is_plainly_weak(const FrontEnd& input, size_t frame, bool at_rest)
{
    if (input.has_true_scale() || !has_magnitudes(input.format()))
        return at_rest;
    const size_t count = input.items();
    float* samples = input.workspace.sent_llrs(count);
    input.samples(frame, samples);
    const double rate = input.matching().rate();
    const auto s = steady_amplitude({samples, count, normalize(samples, count), rate, count});
    // A frame that looks strong enough to decode, as a limiter's output does, is misread.
    return s && *s < (at_rest ? waterfall(rate, count) : shannon_limit(rate)) &&
           (input.by_symbol() || !has_good_signs(input, frame));
}

} // namespace gr::nbmlgd
