#include "decoders/auto_decoder.h"
#include "decoders/majority/lane_state.h"
#include "decoders/majority/variants.h"
#include "decoders/parameters.h"
#include <cmath>

namespace gr::nbmlgd {
namespace {

// In simulations, RS-IISRB settled on wrong codewords where there were light columns or few parity
// bits. Very heavy columns have no fast kernel, and a punctured symbol silences every check that it
// is on.
bool suits_majority_logic(const Code& sent)
{
    const std::vector<bool> punctured = sent.matching().punctured();
    if (sent.matching().multiplies() || std::count(punctured.begin(), punctured.end(), true))
        return false;
    const Code& code = sent.mother();
    for (size_t j = 0; j < code.n(); j++)
        if (code.columns().weight(j) < 3)
            return false;
    return code.code_bits() - code.message_bits() >= 96 &&
           code.columns().max_weight() <= kernel_weights.back();
}

/// With three votes a symbol, a frame that majority logic can decode is nearly always done by then.
constexpr int iterations_on_light_columns = 5;
/// Of the decoder's limit. A reading that fits makes the frame an easy one.
constexpr double retry_share = 0.6;

/// What `auto` has chosen for a code.
struct Choices {
    /// The most iterations of the fast stage, which spares sum-product the easy frames. Nothing if
    /// there is no such stage.
    std::optional<int> shortcut;
    bool has_true_scale;

    Plan operator()(const Request& request) const
    {
        const int limit = request.max_iterations, shorter = std::ceil(retry_share * limit);
        const uint8_t qspa = shortcut ? 1 : 0;
        Plan plan;
        if (shortcut && !request.needs_costs)
            plan.push_back(Pass::first(0, gaussian_reading, std::min(limit, *shortcut)));
        const Reading& first = has_true_scale ? gaussian_reading : likeliest_reading;
        plan.push_back(Pass::first(qspa, first, limit).giving_up());
        if (has_true_scale || !has_magnitudes(request.format))
            return plan;
        plan.insert(
            plan.end(),
            {Pass::retry(qspa, interference_reading, shorter),
             Pass::retry(qspa, moving_gain_reading, shorter),
             // A large offset also looks like a constant word.
             Pass::retry(qspa, offset_reading, shorter).taking(Pass::Takes::hopeful_or_constant),
             Pass::retry(qspa, llr_reading, shorter), Pass::retry(qspa, sign_reading, limit)});
        return plan;
    }
};

} // namespace

Method auto_method(const Code& code, const Parameters& parameters)
{
    const auto stage = [&](const std::string& name) {
        const Algorithm& algorithm = find_algorithm(name);
        return algorithm.method(code, resolve_parameters(algorithm, code, {})).stages.front();
    };
    std::vector<Stage> stages;
    Choices choices{std::nullopt, parameters.count("llr_scale") > 0};
    if (code.field().q() == 2) {
        stages.push_back(stage("ems"));
        choices.shortcut = Decoder::iteration_limit;
    } else if (suits_majority_logic(code)) {
        stages.push_back(stage("rs-iisrb"));
        choices.shortcut = CodeShape(code.mother()).is_light() ? iterations_on_light_columns
                                                               : Decoder::iteration_limit;
    }
    stages.push_back(stage("fft-qspa"));
    return {stages, choices};
}

} // namespace gr::nbmlgd
