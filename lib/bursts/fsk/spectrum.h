#pragma once

#include "bursts/waveform.h"
#include "signal/cleaner.h"

namespace gr::nbmlgd::bursts::fsk {

/// The symbol periods for which a burst's first and last tone are drawn out, to rise and to fall.
constexpr double ramp_symbols = 0.5;

/// A stretch of the stream, scaled to about 1. All around it is silence.
struct Excerpt {
    Excerpt(const History& history, int64_t from, int64_t end);

    int64_t first;
    std::vector<Complex> samples;
    float scale; ///< that they have been divided by
};

/// The spectrum of one symbol period, finely enough that the nearest bin does for any frequency.
class Spectrum
{
public:
    /// It has at least `detail` bins to a tone spacing.
    Spectrum(double samples_per_symbol, int detail);

    /// Looks at the period that begins at this time.
    void take(const Excerpt& excerpt, double time);

    /// A frequency is in tone spacings.
    size_t bin(double frequency) const;
    /// Of a tone with an amplitude of 1, this is 1.
    float energy(size_t bin) const { return power(d_fft.out()[bin]); }
    /// Writes the energies of `count` tones, from the lowest on.
    void energies(double lowest, int count, float* out) const;

private:
    double d_sps;
    Fft d_fft;
};

/// Turns a symbol's energies into the log of each tone's likelihood over that of an average tone.
/// Whatever the input is, an arbitrary tone's likelihood is then 1 on average, so a sum over many
/// symbols passes x by chance at most once in e^x times.
void weigh_tones(float* energies, int tones);
/// How well a symbol's energies look like any one tone, in nats. `noise` is the usual energy.
float tone_fit(const float* energies, int tones, float noise);
/// Brings the tones that are mostly strong down to the others, since a head uses each but seldom.
void flatten(std::vector<float>& energies, int tones);
/// The mean of all the energies but the highest.
float noise_among(const float* energies, int tones);

} // namespace gr::nbmlgd::bursts::fsk
