// A codeword is accepted by the information that the input gives about it: the sum, over the bits,
// of log2(2 P(bit)). Input that has nothing to do with a word reaches a sum of I with a probability
// of at most 2^-I, whatever its magnitudes are. So with 2^K words to choose from, a sum of K + T is
// reached by chance at most once in 2^T frames, and the search rarely finds even that word.
// benchmarks/fit_evidence.py measures what the constants stand for, and says how near it comes.
#include "decoders/input/evidence.h"
#include "decoders/input/evidence_kernels.h"
#include "decoders/input/unbalanced.h"
#include <algorithm>
#include <cfloat>
#include <cmath>

namespace gr::nbmlgd::decoders::input {
namespace {

/// The most that one wrong sample can count against a word, in nats.
constexpr float llr_limit = 12;

/// T on a long code. With it, a few frames of noise in a million pass.
constexpr double full_margin = 14;
/// At a BLER of 0.01, a true word's lead is rarely under a seventh of the parity bits, less four.
constexpr double parity_per_margin = 7, margin_deficit = 4;
/// That is too little against noise, which passes a margin of 8 in one frame of 1,000. But a single
/// wrong sign costs up to ten bits, and the shortest codes must still correct it.
constexpr double least_margin = 8, cost_of_an_error = 10;
/// Each further reading is a further chance of a wrong word.
constexpr double retry_margin = 2;

// For a frame that misses its margin, but looks like BPSK in Gaussian noise.

/// How far its information, and its correlation, may fall short of the affordable margin.
constexpr double information_slack = 10, correlation_slack = 2;
/// A searched word has also had to lead the second. On link-128-1/2, this lets about two frames of
/// noise in 100,000 pass.
constexpr double search_slack = 1;
/// One true frame in 160 lies this many deviations under the mean correlation on the waterfall.
constexpr double correlation_deviations = 2.5;
/// Keeps a frame without noise from dividing by zero.
constexpr double least_noise_share = 1e-9;

/// In true frames of symbol likelihoods, the likeliest values together have the message's
/// information and at least this share of the parity bits'.
constexpr double sharp_share = 0.6;

/// In quarters of an octave from the waterfall's scale, the likeliest first.
constexpr int scale_steps[] = {0, -2, 2, -1, 1, 3, 4, -4, 6, -6, 8, -8, 12, 16};

/// The T that true words reach with this many parity bits.
double affordable_margin(double parity)
{
    return std::min(full_margin, parity / parity_per_margin - margin_deficit);
}

/// Majority logic with two votes a symbol can end on a wrong codeword that sum-product would have
/// avoided. In simulations, nearly all of those overruled a sample of more than this, over the mean
/// magnitude. High rates and few parity bits leave the wrong codewords nearer.
double largest_overruled(const RateMatching& matching)
{
    constexpr double always = 0.3, per_redundancy = 1.4;
    constexpr size_t few_parity_bits = 96;
    const bool is_short = matching.sent_bits() - matching.message_bits() < few_parity_bits;
    return always + (is_short ? 0 : per_redundancy * (1 - matching.rate()));
}

/// The information that makes a word `ok`, and that at which measuring it may stop.
struct Thresholds {
    Thresholds(const RateMatching& matching, Criteria criteria)
    {
        const double message = matching.message_bits(), parity = matching.sent_bits() - message;
        needed =
            message + criteria.is_retry * retry_margin +
            std::max(affordable_margin(parity), std::min(least_margin, parity - cost_of_an_error));
        enough = std::max(needed, message + criteria.wanted_lead);
    }

    double needed, enough;
};

/// The information in the signs alone, at the error rate that they show.
double information_in(SignCount count)
{
    if (2 * count.disagreed >= count.signs)
        return 0;
    const double p = double(count.disagreed) / count.signs;
    return count.signs * (p ? 1 + p * std::log2(p) + (1 - p) * std::log2(1 - p) : 1);
}

/// The most of information(scale), for scales from a quarter to sixteen times `first`.
template <class Information>
double at_best_scale(double first, double best, double enough, Information information)
{
    for (const int quarters : scale_steps)
        if (best < enough)
            best = std::max<double>(
                best, information(std::min<double>(first * std::exp2(quarters / 4.0), FLT_MAX)));
    return best;
}

/// Gaussian noise has a correlation of r with a word at most once in (1 - r^2)^(-count / 2) frames.
/// This is the logarithm of that, in bits, for s^2 = r^2 / (1 - r^2).
double information_against_noise(double s2, double count) { return count / 2 * std::log2(1 + s2); }

/// How far that must exceed the message's bits: as far as true words allow.
double correlation_margin(double message, double count)
{
    const double s2 = std::pow(waterfall(message / count, count), 2);
    const double deviation = M_LOG2E * std::sqrt(count * s2 * (1 + s2 / 2)) / (1 + s2);
    const double usual = information_against_noise(s2, count) - message;
    return std::max(affordable_margin(count - message) - correlation_slack,
                    std::min(full_margin, usual - correlation_deviations * deviation));
}

/// On short codes, the margin would cost many true frames. Their magnitudes show that they are not
/// a receiver's noise, and then less will do, at the one scale that those magnitudes give. Erased
/// samples count as if the code had been punctured there.
bool fits_gaussian_noise(const FrontEnd& input, size_t frame, const uint8_t* bits, double slack)
{
    const size_t count = input.items();
    float* samples = input.workspace.sent_llrs(count);
    input.samples(frame, samples);
    const double present = input.present(samples), message = input.matching().message_bits();
    normalize(samples, count);
    double along = 0, energy = 0;
    for (size_t i = 0; i < count; i++)
        if (std::isfinite(samples[i])) {
            along += bits[i] ? samples[i] : -samples[i];
            energy += double(samples[i]) * samples[i];
        }
    if (along <= 0 || present <= message)
        return false;
    const double amplitude = along / present, power = energy / present;
    const double noise = std::max(power - amplitude * amplitude, least_noise_share * power);
    return information_against_noise(amplitude * amplitude / noise, present) >=
               message + correlation_margin(message, present) - slack &&
           information(samples, bits, count, 2 * amplitude / noise, llr_limit) >=
               message + affordable_margin(present - message) - information_slack;
}

const uint8_t* sent_bits(const FrontEnd& input, const uint8_t* symbols)
{
    if (input.code().field().bits() == 1)
        return symbols;
    uint8_t* bits = input.workspace.bits(input.items());
    input.matching().unpack(symbols, bits);
    return bits;
}

std::optional<double> weigh_bits(const FrontEnd& input, size_t frame, const uint8_t* bits,
                                 Criteria criteria)
{
    const RateMatching& matching = input.matching();
    const Thresholds thresholds(matching, criteria);
    const size_t count = input.items();
    const double typical_llr = mean_llr(waterfall(matching.rate(), count));

    // Nearly every frame passes on its samples as they are, at the waterfall's scale.
    if (input.format() == Format::float32 && !criteria.is_retry) {
        const auto* samples = static_cast<const float*>(input.data(frame));
        bool inverts = input.inverts();
        if (input.has_offsets()) {
            float* moved = input.workspace.sent_llrs(count);
            input.samples(frame, moved);
            samples = moved;
            inverts = false;
        }
        const core::Level level = core::measure_level(samples, count);
        if (level.count >= matching.message_bits()) {
            const float factor = std::min<double>(typical_llr / level.mean, FLT_MAX);
            const double found =
                information(samples, bits, count, inverts ? -factor : factor, llr_limit);
            if (found >= thresholds.enough)
                return found;
        }
    }

    float* llrs = input.workspace.sent_llrs(count);
    if (!input.sent_llrs(frame, llrs))
        return std::nullopt;
    SignCount signs{};
    for (size_t i = 0; i < count; i++) {
        const bool present = std::abs(llrs[i]) >= FLT_MIN;
        signs.signs += present;
        signs.disagreed += present & ((llrs[i] > 0) != bits[i]);
    }
    if (signs.signs < matching.message_bits())
        return std::nullopt;
    const double found = at_best_scale(typical_llr / core::measure_level(llrs, count).mean,
                                       information_in(signs), thresholds.enough, [&](float factor) {
                                           return information(llrs, bits, count, factor, llr_limit);
                                       });
    const bool ok = found >= thresholds.needed ||
                    (!criteria.is_retry && input.format() != Format::hard_bits &&
                     fits_gaussian_noise(input, frame, bits, criteria.is_searched * search_slack));
    return ok ? std::optional(found) : std::nullopt;
}

/// The same sum by symbols: of log2(q P(symbol)).
std::optional<double> weigh_symbols(const FrontEnd& input, size_t frame, const uint8_t* symbols,
                                    Criteria criteria)
{
    const RateMatching& matching = input.matching();
    const Thresholds thresholds(matching, criteria);
    const size_t n = matching.sent().size(), q = input.code().field().q();
    const int width = input.code().field().bits();
    float* costs = input.workspace.sent_llrs(n * q);
    size_t present = 0;
    for (size_t j = 0; j < n; j++)
        present += input.sent_costs(frame, j, costs + j * q);
    const double message = matching.message_bits(), parity = double(present * width) - message;
    if (parity < 0)
        return std::nullopt;

    const float limit = llr_limit + width;
    const auto information = [&](float factor) {
        double sum = 0;
        for (size_t j = 0; j < n; j++) {
            const float* cost = costs + j * q;
            sum += width - M_LOG2E * std::min(factor * cost[symbols[j]], limit) -
                   std::log2(sum_of_weights(cost, q, factor, limit));
        }
        return sum;
    };
    const double as_given = information(1);
    // From bits, a symbol's mean cost is half the sum of their magnitudes.
    const double found =
        as_given >= thresholds.enough
            ? as_given
            : at_best_scale(width / 2.0 * mean_llr(waterfall(matching.rate(), n * width)) /
                                core::measure_level(costs, n * q).mean,
                            as_given, thresholds.enough, information);
    if (found >= thresholds.needed)
        return found;

    // On short codes less will do, if the likelihoods are as sharp as a signal's on the waterfall.
    double claimed = 0;
    for (size_t j = 0; j < n; j++)
        claimed += width - std::log2(sum_of_weights(costs + j * q, q, 1, limit));
    const bool ok = as_given >= message + affordable_margin(parity) &&
                    claimed >= message + sharp_share * parity;
    return ok ? std::optional(found) : std::nullopt;
}

std::optional<double> weigh(const FrontEnd& input, size_t frame, const uint8_t* symbols,
                            std::optional<SignCount> signs, Criteria criteria)
{
    const RateMatching& matching = input.matching();
    if (input.format() == Format::likelihoods)
        return weigh_symbols(input, frame, symbols, criteria);
    const size_t ones = count_ones(symbols, matching.sent().size());
    // A word that is given by its syndrome may well be unbalanced, as when a source is compressed.
    if (!input.has_offsets() && is_unbalanced(ones, matching.sent_bits()) &&
        !shows_unbalanced_word(input, frame, sent_bits(input, symbols), ones))
        return std::nullopt;
    if (signs && matching.is_plain()) {
        // The binary entropy is at most 2 sqrt(p (1 - p)), which spares most frames its logarithms.
        const double enough = Thresholds(matching, criteria).enough;
        const double wrong = signs->disagreed, right = signs->signs - wrong;
        const double least = right > wrong ? signs->signs - 2 * std::sqrt(wrong * right) : 0;
        const double found = least >= enough ? least : information_in(*signs);
        if (signs->signs >= matching.message_bits() && found >= enough)
            return found;
    }
    return weigh_bits(input, frame, sent_bits(input, symbols), criteria);
}

} // namespace

std::optional<float> weigh_evidence(const FrontEnd& input, size_t frame, const uint8_t* word,
                                    const int8_t* quantized, Criteria criteria)
{
    const RateMatching& matching = input.matching();
    std::optional<SignCount> signs;
    if (quantized && (matching.is_plain() || criteria.close_fit))
        signs = count_signs(quantized, word, input.code().n(), input.code().field().bits());
    if (criteria.close_fit &&
        signs->worst > largest_overruled(matching) * input.quantized_level(frame))
        return std::nullopt;
    if (!matching.is_plain()) {
        uint8_t* sent = input.workspace.symbols(matching.sent().size());
        matching.send(input.code().field(), word, sent);
        word = sent;
    }
    const std::optional<double> found = weigh(input, frame, word, signs, criteria);
    return found ? std::optional<float>(*found - matching.message_bits()) : std::nullopt;
}

} // namespace gr::nbmlgd::decoders::input
