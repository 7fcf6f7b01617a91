#include "framing/header_search.h"
#include "framing/burst_header.h"
#include "framing/sequences.h"
#include <bitset>
#include <cmath>

namespace gr::nbmlgd::framing {
namespace {

constexpr size_t parts = 4, lengths = 1 << header_length_bits;
/// Each part's real and imaginary sum.
using Sums = std::array<float, 2 * parts>;

void walsh_hadamard(std::vector<Sums>& table)
{
    for (size_t half = 1; half < table.size(); half *= 2)
        for (size_t first = 0; first < table.size(); first += 2 * half)
            for (size_t i = first; i < first + half; i++) {
                const Sums a = table[i], b = table[i + half];
                for (size_t k = 0; k < a.size(); k++) {
                    table[i][k] = a[k] + b[k];
                    table[i + half][k] = a[k] - b[k];
                }
            }
}

/// The factor after which a sum of these symbols with random signs has a power whose tail is no
/// longer than e^-x. BPSK of another burst has all its power on one axis, and needs half.
float scale(const std::complex<float>* symbols, size_t count)
{
    double energy = 0;
    std::complex<double> squares;
    for (size_t n = 0; n < count; n++) {
        energy += std::norm(std::complex<double>(symbols[n]));
        squares += std::pow(std::complex<double>(symbols[n]), 2);
    }
    energy += std::max(0.0, std::abs(squares) - energy / std::sqrt(count));
    return energy > 1e-60 ? 1 / std::sqrt(energy) : 0;
}

/// How well the symbols of the shortest header match these signs, with a phase for each part.
float score(const std::complex<float>* symbols, const std::vector<float>& signs)
{
    constexpr size_t each = BurstFormat::header_length / parts;
    float total = 0;
    for (size_t first = 0; first < parts * each; first += each) {
        std::complex<float> sum;
        for (size_t n = first; n < first + each; n++)
            sum += signs[n] * symbols[n];
        total += std::norm(sum * scale(symbols + first, each));
    }
    return total;
}

} // namespace

HeaderSearch::HeaderSearch(const BurstFormat& format)
{
    const auto bits = [&](size_t mode, size_t bytes) {
        return header_bits(format, {mode, bytes}, BurstFormat::most_repeats);
    };
    const std::vector<uint8_t> zero = bits(0, 0);
    d_masks.resize(zero.size());
    for (int bit = 0; bit < header_length_bits; bit++) {
        const std::vector<uint8_t> other = bits(0, 1 << bit);
        for (size_t n = 0; n < zero.size(); n++)
            d_masks[n] |= (zero[n] != other[n]) << bit;
    }
    for (size_t mode = 0; mode < burst_modes().size(); mode++) {
        std::vector<float>& signs = d_signs.emplace_back();
        for (const uint8_t bit : bits(mode, 0))
            signs.push_back(whitening(signs.size(), 0) * (bit ? 1 : -1));
    }
}

std::vector<float> HeaderSearch::signs(BurstHeader header, size_t count) const
{
    std::vector<float> all(count);
    for (size_t n = 0; n < count; n++)
        all[n] =
            d_signs[header.mode][n] *
            (std::bitset<header_length_bits>(d_masks[n] & header.payload_bytes).count() % 2 ? -1
                                                                                            : 1);
    return all;
}

std::optional<HeaderSearch::Match> HeaderSearch::best(const std::complex<float>* symbols,
                                                      int repeats) const
{
    const size_t each = repeats * BurstFormat::header_length / parts;
    float scales[parts];
    for (size_t part = 0; part < parts; part++)
        scales[part] = scale(symbols + part * each, each);

    BurstHeader header{0, 1};
    double highest = 0, tried = 0;
    std::vector<Sums> table;
    for (size_t mode = 0; mode < d_signs.size(); mode++) {
        if (burst_modes()[mode].repeats < repeats)
            continue;
        table.assign(lengths, Sums{});
        for (size_t n = 0; n < parts * each; n++) {
            const std::complex<float> value = d_signs[mode][n] * scales[n / each] * symbols[n];
            table[d_masks[n]][n / each] += value.real();
            table[d_masks[n]][n / each + parts] += value.imag();
        }
        walsh_hadamard(table);
        for (size_t bytes = 1; bytes <= BurstFormat::max_payload_bytes; bytes++) {
            float score = 0;
            for (const float sum : table[bytes])
                score += sum * sum;
            if (score > highest) {
                highest = score;
                header = {mode, bytes};
            }
        }
        tried += BurstFormat::max_payload_bytes;
    }
    if (score(symbols, BurstFormat::preamble(1)) >
        score(symbols, signs(header, BurstFormat::header_length)))
        return std::nullopt;
    // The tail of a sum of four exponential values.
    const double x = highest;
    return Match{header, x - std::log(tried * (1 + x + x * x / 2 + x * x * x / 6))};
}

} // namespace gr::nbmlgd::framing
