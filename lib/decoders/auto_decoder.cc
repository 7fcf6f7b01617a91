#include "decoders/auto_decoder.h"
#include <gnuradio/nbmlgd/decoder.h>
#include "decoders/input/front_end.h"
#include "decoders/majority/lane_state.h"
#include "decoders/majority/variants.h"
#include "decoders/parameters.h"
#include <cmath>

namespace gr::nbmlgd::decoders {
namespace {

/// Very heavy columns have no fast kernel, and a punctured symbol silences every check that it is
/// on.
bool takes_majority_logic(const Code& sent)
{
    const std::vector<bool> punctured = sent.matching().punctured();
    return !sent.matching().multiplies() && !std::count(punctured.begin(), punctured.end(), true) &&
           sent.columns().max_weight() <= majority::kernel_weights.back();
}

/// In simulations, RS-IISRB settled on wrong codewords where there were light columns or few parity
/// bits. It then gets only the strong frames, and must fit them closely.
bool suits_majority_logic(const Code& code)
{
    for (size_t j = 0; j < code.n(); j++)
        if (code.columns().weight(j) < 3)
            return false;
    return code.code_bits() - code.message_bits() >= 96;
}

/// With two votes a symbol, these decode nearly all strong frames.
constexpr int iterations_on_strong_frames = 6;
/// With three votes a symbol, a frame that majority logic can decode is nearly always done by then.
constexpr int iterations_on_light_columns = 5;
/// A retry gets this share of the decoder's iterations, since a reading that fits decodes quickly.
constexpr double retry_share = 0.6;

/// What `auto` has chosen for a code.
struct Choices {
    /// The most iterations of the fast stage, which spares sum-product the easy frames. Nothing if
    /// there is no such stage.
    std::optional<int> fast_iterations;
    bool only_strong_frames;
    bool has_true_scale;

    Plan operator()(const Request& request) const
    {
        const int limit = request.max_iterations, shorter = std::ceil(retry_share * limit);
        const uint8_t qspa = fast_iterations ? 1 : 0;
        Plan plan;
        if (fast_iterations && !request.needs_costs) {
            const Pass fast =
                Pass::first(0, input::gaussian_reading, std::min(limit, *fast_iterations));
            if (!only_strong_frames)
                plan.push_back(fast);
            else if (input::has_magnitudes(request.format))
                plan.push_back(fast.taking(Pass::Takes::strong)
                                   .accepting(Pass::Accepts::close_fit)
                                   .giving(Pass::Gives::success));
        }
        const input::Reading& first =
            has_true_scale ? input::gaussian_reading : input::likeliest_reading;
        plan.push_back(Pass::first(qspa, first, limit).giving_up());
        if (has_true_scale || !input::has_magnitudes(request.format))
            return plan;
        plan.insert(plan.end(), {Pass::retry(qspa, input::interference_reading, shorter),
                                 Pass::retry(qspa, input::moving_gain_reading, shorter),
                                 // A large offset also looks like a constant word.
                                 Pass::retry(qspa, input::offset_reading, shorter)
                                     .taking(Pass::Takes::hopeful_or_constant),
                                 Pass::retry(qspa, input::llr_reading, shorter),
                                 Pass::retry(qspa, input::sign_reading, limit)});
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
    Choices choices{std::nullopt, false, parameters.count("llr_scale") > 0};
    if (code.field().q() == 2) {
        stages.push_back(stage("ems"));
        choices.fast_iterations = Decoder::iteration_limit;
    } else if (takes_majority_logic(code)) {
        stages.push_back(stage("rs-iisrb"));
        choices.only_strong_frames = stages.back().is_lazy = !suits_majority_logic(code.mother());
        choices.fast_iterations = choices.only_strong_frames ? iterations_on_strong_frames
                                  : majority::CodeShape(code.mother()).is_light()
                                      ? iterations_on_light_columns
                                      : Decoder::iteration_limit;
    }
    stages.push_back(stage("fft-qspa"));
    return {stages, choices};
}

} // namespace gr::nbmlgd::decoders
