#include "streams/sync_search.h"

namespace gr::nbmlgd::streams {
namespace {

/// A block has from this many symbols up to twice that.
constexpr double least_block = 400;
/// In symbols, on each side of a word: the tails of its pulses that count.
constexpr double tail = 4;
/// The times tried in a symbol, at least. Between two of them, a word loses up to 1.4 dB.
constexpr double detail = 1.5;
/// Over the mean of what noise gives, which gets there in about one block of three.
constexpr float least_score = 9.5f;

size_t quick_size(double least)
{
    const size_t size = std::exp2(std::ceil(std::log2(least)));
    return size / 4 * 3 >= least ? size / 4 * 3 : size;
}

} // namespace

SyncSearch::SyncSearch(double sps, double rolloff)
    : d_forward(size_t(std::exp2(std::ceil(std::log2(least_block * sps)))),
                Fft::Direction::forward),
      d_symbols(d_forward.size() / sps),
      d_inverse(quick_size(detail * d_symbols), Fft::Direction::inverse), d_margin(tail * sps),
      d_hop(d_forward.size() - (Period::sync + 2 * tail) * sps),
      d_side(std::ceil((1 + rolloff) / 2 * d_symbols) - 1)
{
    for (int64_t bin = -d_side; bin <= d_side; bin++) {
        const double frequency = bin / d_symbols;
        Complex sum;
        for (size_t n = 0; n < Period::sync; n++)
            sum += Period::sync_word()[n] * derotation(-frequency * (n + d_margin / sps));
        d_template.push_back(
            sum * float(std::sqrt(raised_cosine_spectrum(frequency, rolloff)) / d_forward.size()));
    }
    std::fill_n(d_inverse.in(), d_inverse.size(), 0);
}

std::optional<Candidate> SyncSearch::search(const History& history, int64_t time,
                                            const std::vector<double>& frequencies)
{
    const int64_t size = d_forward.size(), width = 2 * d_side + 1, half = d_symbols / 2;
    history.read(time - d_margin, size, d_forward.in());
    d_forward.run();
    const auto [lowest, highest] = std::minmax_element(frequencies.begin(), frequencies.end());
    const int64_t first = std::llround(*lowest * d_symbols) - d_side;
    d_spectrum.resize(std::llround(*highest * d_symbols) + d_side + 1 - first);
    d_energies.assign(d_spectrum.size() + 1, 0);
    for (size_t i = 0, bin = (first % size + size) % size; i < d_spectrum.size();
         i++, bin = (bin + 1) & (size - 1)) {
        d_spectrum[i] = d_forward.out()[bin];
        d_energies[i + 1] = d_energies[i] + power(d_spectrum[i]);
    }

    std::optional<Candidate> best;
    const size_t starts = std::ceil(double(d_hop) * d_inverse.size() / size);
    for (const double frequency : frequencies) {
        const int64_t middle = std::llround(frequency * d_symbols) - first;
        // Where in the input the slice stands only turns the output's phase.
        multiply(&d_spectrum[middle - d_side], d_template.data(), width, d_inverse.in());
        d_inverse.run();
        const double usual = Period::sync *
                             (d_energies[middle + half + 1] - d_energies[middle - half]) / size /
                             size;
        const float peak = highest_power(d_inverse.out(), starts);
        if (!(peak > least_score * usual) || (best && peak <= best->strength))
            continue;
        const Complex* place =
            std::max_element(d_inverse.out(), d_inverse.out() + starts,
                             [](Complex a, Complex b) { return power(a) < power(b); });
        best = {time + double(place - d_inverse.out()) * size / d_inverse.size(),
                (middle + first) / d_symbols, peak};
    }
    return best;
}

} // namespace gr::nbmlgd::streams
