#pragma once

#include <gnuradio/nbmlgd/api.h>
#include <cstddef>

namespace gr::nbmlgd {

constexpr size_t max_tones = 4096;

/// What demap_tones has found out about a frame.
struct ToneEstimate {
    double noise = 0; ///< the mean energy of a tone that was not sent, where nothing interferes
    double snr = 0;   ///< Es/N0 as a ratio, over the symbols that no pulse has hit
};

/// Turns the energies of one frame of FSK into log-likelihoods. Both have `tones` values for each
/// symbol in turn, and may be the same array. The largest log-likelihood of a symbol is 0.
///
/// The noise of each tone and each symbol, and how the signal fades, are estimated from the frame,
/// so it should have 20 symbols or more. An energy may be the sum of several bins. A symbol with an
/// energy that is negative or not finite is erased. Any number of threads may call this at once.
NBMLGD_API ToneEstimate demap_tones(const float* energies, size_t symbols, size_t tones,
                                    float* log_likelihoods);

} // namespace gr::nbmlgd
