#include "bursts/psk/delay_profile.h"

namespace gr::nbmlgd::bursts::psk {
namespace {

/// The symbols over which the samples are brought to one power, so that no pulse has a say.
constexpr size_t level_symbols = 16;
constexpr size_t most_paths = 4;
/// A path counts from this share of the strongest one, and from this much over the noise.
constexpr float least_path_share = 0.08f, least_path_energy = 6;

} // namespace

Symbols matched(const Baseband& baseband, double time, size_t first, size_t count, Chirp chirp)
{
    const double sps = baseband.samples_per_symbol();
    const double from = time + (double(first) - Span::echoes) * sps;
    Symbols values(2 * count + Lags::count);
    Baseband part(baseband, from, from + values.size() * sps / 2);
    part.derotate([&](double symbol) { return chirp.phase(symbol); }, time);
    for (size_t i = 0; i < values.size(); i++)
        values[i] = part.at(from + i * sps / 2);
    return values;
}

Symbols levelled(Symbols values)
{
    constexpr size_t part = 2 * level_symbols;
    std::vector<float> powers((values.size() + part - 1) / part);
    for (size_t i = 0; i < values.size(); i++)
        powers[i / part] += power(values[i]) / part;
    const float least = std::max(quantile(powers, 0.5), 1e-30f);
    for (float& each : powers)
        each = 1 / std::sqrt(std::max(each, least));
    for (size_t i = 0; i < values.size(); i++)
        values[i] *= powers[i / part];
    return values;
}

Correlations correlate(const Baseband& baseband, double time, const Symbols& known, size_t first,
                       size_t end, Chirp chirp)
{
    const Symbols values = levelled(matched(baseband, time, first, end - first, chirp));
    Correlations all;
    for (size_t n = first; n < end; n++) {
        if (known[n] == Complex())
            continue;
        Correlation& one = all.emplace_back();
        const size_t from = n;
        for (; n < end && n < from + run && known[n] != Complex(); n++) {
            add_scaled(&values[2 * (n - first)], std::conj(known[n]), Lags::count, one.sums.data());
            one.weight += power(known[n]);
        }
        one.time = (from + --n) / 2.0;
        const Complex turn(std::polar(1.0, 2 * M_PI * chirp.phase(one.time)));
        for (Complex& sum : one.sums)
            sum = times(sum, turn);
    }
    return all;
}

Profile profile(const Correlations& correlations, Chirp chirp, double span)
{
    Profile energies{};
    for (auto one = correlations.begin(); one != correlations.end();) {
        Correlation total{};
        for (const double end = one->time + span - run / 2;
             one != correlations.end() && one->time < end; ++one) {
            add_scaled(one->sums.data(), derotation(chirp.phase(one->time)), Lags::count,
                       total.sums.data());
            total.weight += one->weight;
        }
        for (int k = 0; k < Lags::count; k++)
            energies[k] += power(total.sums[k]) / total.weight - 1;
    }
    return energies;
}

std::vector<int> strongest_lags(const Profile& energies)
{
    const int best = std::max_element(energies.begin(), energies.end()) - energies.begin();
    const float least = std::max(least_path_share * energies[best], least_path_energy);
    std::vector<int> lags{best};
    for (int k = 1; k + 1 < Lags::count; k++)
        if (k != best && energies[k] > std::max({least, energies[k - 1], energies[k + 1]}))
            lags.push_back(k);
    std::stable_sort(lags.begin(), lags.end(),
                     [&](int a, int b) { return energies[a] > energies[b]; });
    lags.resize(std::min(lags.size(), most_paths));
    return lags;
}

} // namespace gr::nbmlgd::bursts::psk
