#include "bursts/psk/rake.h"
#include "bursts/psk/chirp_search.h"

namespace gr::nbmlgd::bursts::psk {

std::vector<RakeOutput> rake(const Baseband& baseband, double time, double frequency, int repeats,
                             size_t count)
{
    constexpr size_t word = BurstFormat::preamble_length;
    const std::vector<float> signs = BurstFormat::preamble(repeats);
    const Head head(baseband, time, {signs.begin(), signs.end()}, signs.size(), frequency);
    std::vector<Chirp> chirps{head.steady.chirp};
    // Half of the bonus: a wrong guess costs only a second try.
    if (head.drifting.score > head.steady.score + steady_bonus / 2)
        chirps.insert(chirps.begin(), head.drifting.chirp);

    std::vector<RakeOutput> all;
    for (const Chirp& chirp : chirps) {
        const Symbols plain = matched(baseband, time, 0, count, chirp), values = levelled(plain);
        const auto gain = [&](const Symbols& from, int lag) {
            Complex sum;
            for (size_t n = signs.size() - word; n < signs.size(); n++)
                sum += signs[n] * from[2 * n + lag];
            return sum / float(word);
        };
        const std::vector<int> lags = strongest_lags(profile(head.correlations, chirp, word));
        RakeOutput& raked = all.emplace_back(
            RakeOutput{Symbols(count), chirp.frequency, power(gain(plain, lags[0]))});
        for (const int lag : lags) {
            const Complex weight = std::conj(gain(values, lag));
            for (size_t n = 0; n < count; n++)
                raked.symbols[n] += times(values[2 * n + lag], weight);
        }
    }
    return all;
}

} // namespace gr::nbmlgd::bursts::psk
