#include "decoders/input/channel_chain.h"

namespace gr::nbmlgd::decoders::input {
namespace {

/// The density of a logarithm of a magnitude, by the sample's sign.
struct Density {
    float right, wrong;
};

/// Any state gives any sample now and then, which also keeps every LLR under about 12.
constexpr float stray = 1e-5f;

// Sizes and amplitudes are taken against the noise, and tabulated over these bins.
constexpr int lowest = -12 * Magnitudes::per_octave, highest = 6 * Magnitudes::per_octave;
constexpr int span = highest - lowest + 1;

/// The densities of a state, by a sample's bin less that of the noise.
class StateDensity
{
public:
    explicit StateDensity(ChannelChain::State state) : d_noise(std::lround(state.noise))
    {
        static const std::vector<Density> table = [] {
            std::vector<Density> all;
            for (int amplitude = lowest; amplitude <= highest; amplitude++)
                for (int size = lowest; size <= highest; size++) {
                    const double s = Magnitudes::size(Magnitudes::middle + amplitude);
                    const double y = Magnitudes::size(Magnitudes::middle + size);
                    const auto at = [&](double mean) {
                        return float(y * std::exp(-(y - mean) * (y - mean) / 2) + stray);
                    };
                    all.push_back({at(s), at(-s)});
                }
            return all;
        }();
        const int amplitude = std::lround(state.amplitude) - d_noise;
        d_row = &table[(std::clamp(amplitude, lowest, highest) - lowest) * span];
    }

    Density operator()(int bin) const
    {
        return d_row[std::clamp(bin - d_noise, lowest, highest) - lowest];
    }

private:
    int d_noise;
    const Density* d_row;
};

/// Four sums side by side let the compiler make vectors without changing the rounding.
template <class Row>
float dot(const Row& a, const Row& b)
{
    float sums[4] = {};
    for (size_t k = 0; k < a.size(); k += 4)
        for (size_t i = 0; i < 4; i++)
            sums[i] += a[k + i] * b[k + i];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

} // namespace

ChannelChain::ChannelChain(const Magnitudes& magnitudes, const States& states)
    : d_magnitudes(&magnitudes), d_states(states)
{
    d_weights.fill(1.0f / state_count);
    d_right[Magnitudes::erased].fill(0.5f);
    d_either[Magnitudes::erased].fill(1);
    for (size_t k = 0; k < state_count; k++) {
        const StateDensity density(states[k]);
        for (int bin : magnitudes.occupied) {
            const auto [right, wrong] = density(bin);
            d_right[bin][k] = right;
            d_either[bin][k] = right + wrong;
        }
    }
}

void ChannelChain::fit_weights()
{
    constexpr int rounds = 24;
    constexpr float least = 1e-5f;
    for (int round = 0; round < rounds; round++) {
        Row shares{};
        for (int bin : d_magnitudes->occupied) {
            const float factor = d_magnitudes->counts[bin] / dot(d_weights, d_either[bin]);
            for (size_t k = 0; k < state_count; k++)
                shares[k] += factor * d_either[bin][k];
        }
        const float present = d_magnitudes->present();
        for (size_t k = 0; k < state_count; k++)
            d_weights[k] = std::max(d_weights[k] * shares[k] / present, least);
    }
}

double ChannelChain::capacity() const
{
    double sum = 0;
    for (size_t k = 0; k < state_count; k++)
        sum += d_weights[k] * bpsk_capacity(Magnitudes::size(
                                  Magnitudes::middle + d_states[k].amplitude - d_states[k].noise));
    return sum * d_magnitudes->present() / d_magnitudes->bins.size();
}

float ChannelChain::step(Row& states, uint8_t bin, float change) const
{
    const Row& density = d_either[bin];
    const float total = dot(states, density), kept = (1 - change) / total;
    Row next;
    for (size_t k = 0; k < state_count; k++)
        next[k] = kept * states[k] * density[k] + change * d_weights[k];
    states = next;
    return total;
}

double ChannelChain::likelihood(float change) const
{
    double sum = 0;
    if (change == 1) {
        for (int bin : d_magnitudes->occupied)
            sum += d_magnitudes->counts[bin] * std::log(dot(d_weights, d_either[bin]));
        return sum;
    }
    Row states = d_weights;
    double product = 1; // one logarithm serves many samples
    for (uint8_t bin : d_magnitudes->bins) {
        product *= step(states, bin, change);
        if (product < 1e-200 || product > 1e200) {
            sum += std::log(product);
            product = 1;
        }
    }
    return sum + std::log(product);
}

double ChannelChain::likelihood(const Magnitudes& magnitudes, State state)
{
    const StateDensity density(state);
    double sum = 0;
    for (int bin : magnitudes.occupied)
        sum += magnitudes.counts[bin] * std::log(density(bin).right + density(bin).wrong);
    return sum;
}

// The chain looks the same backwards. So a state's probability is the product of what the earlier
// and the later samples say, over its weight, which both have counted.
void ChannelChain::write_llrs(float change, float* values) const
{
    const std::vector<uint8_t>& bins = d_magnitudes->bins;
    std::vector<Row> from_earlier(bins.size());
    Row states = d_weights;
    for (size_t i = 0; i < bins.size(); i++) {
        from_earlier[i] = states;
        step(states, bins[i], change);
    }
    states = d_weights;
    for (size_t i = bins.size(); i-- > 0;) {
        Row both, wrong;
        for (size_t k = 0; k < state_count; k++) {
            both[k] = from_earlier[i][k] * states[k] / d_weights[k];
            wrong[k] = std::max(d_either[bins[i]][k] - d_right[bins[i]][k], stray);
        }
        const float llr = std::log(dot(both, d_right[bins[i]]) / dot(both, wrong));
        const float size = std::isinf(values[i]) ? -std::log(stray) : llr; // the user's certainty
        values[i] = values[i] < 0 ? -size : size;
        step(states, bins[i], change);
    }
}

} // namespace gr::nbmlgd::decoders::input
