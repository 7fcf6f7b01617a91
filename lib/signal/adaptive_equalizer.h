#pragma once

#include "signal/vectors.h"
#include <array>

namespace gr::nbmlgd::signal {

/// A linear filter of the least squared error at one sample a symbol, which learns from known
/// symbols over many blocks. It uses only the taps that stand out of their own noise, so a channel
/// without echoes costs neither time nor sensitivity.
class AdaptiveEqualizer
{
public:
    static constexpr int reach = 32, taps = 2 * reach + 1;
    using Taps = std::array<Complex, taps>;

    /// What a block's known symbols say against the taps that it was filtered with.
    class Gradient
    {
    public:
        /// `output` points at a known symbol among the filter's. The powers are those there.
        void add(const Complex* output, Complex error, float signal, float noise);
        /// Leaves out what a change of the timing would do. `slope` is the pulse's, by symbols
        /// from -reach on.
        void ignore(const std::array<float, taps>& slope);

    private:
        friend class AdaptiveEqualizer;
        Taps d_sums{};
        float d_weight = 0, d_variance = 0;
    };

    AdaptiveEqualizer() { d_means[reach] = d_used[reach] = 1; }

    bool is_active() const { return d_is_active; }
    /// `in` has `reach` more symbols on each side.
    void apply(const Complex* in, size_t count, Complex* out) const;
    /// Becomes what `prior` was, with a block's evidence added. So a block can be filtered and
    /// weighed again and still count once. Returns the energy of the change in the taps.
    float learn(const AdaptiveEqualizer& prior, const Gradient& gradient, float snr);

private:
    Taps d_means{}, d_used{};
    float d_variance = 1; // of each mean
    bool d_is_active = false;
};

} // namespace gr::nbmlgd::signal
