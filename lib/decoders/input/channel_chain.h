#pragma once

#include "decoders/input/magnitudes.h"

namespace gr::nbmlgd::decoders::input {

/// A hidden Markov chain of channel states, in each of which a sample is BPSK in Gaussian noise.
/// From one sample to the next the state holds, or is drawn anew by the states' weights.
class ChannelChain
{
public:
    static constexpr size_t state_count = 16;

    /// Both are bins of Magnitudes.
    struct State {
        double amplitude, noise;
    };
    using States = std::array<State, state_count>;

    /// The states start with equal weights.
    ChannelChain(const Magnitudes& magnitudes, const States& states);

    /// Fits the weights by expectation-maximization, as if the state never held.
    void fit_weights();
    /// The bits that a sample carries on average, for a receiver that knows each state.
    double capacity() const;

    /// The log-likelihood of the magnitudes, if the state is drawn anew with probability `change`.
    double likelihood(float change) const;
    /// Replaces each of the samples by its LLR, given all the other magnitudes.
    void write_llrs(float change, float* values) const;

    /// The log-likelihood of the magnitudes under one state alone.
    static double likelihood(const Magnitudes& magnitudes, State state);

private:
    using Row = std::array<float, state_count>;

    /// Takes the probabilities of the states past a sample in this bin. Returns its likelihood.
    float step(Row& states, uint8_t bin, float change) const;

    const Magnitudes* d_magnitudes;
    States d_states;
    Row d_weights;
    /// By bin: the density of such a sample with the sign of its bit, and with either sign.
    std::array<Row, Magnitudes::bin_count> d_right, d_either;
};

} // namespace gr::nbmlgd::decoders::input
