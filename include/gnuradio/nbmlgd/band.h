#pragma once

#include <gnuradio/nbmlgd/api.h>

namespace gr::nbmlgd {

/// How fast a signal's symbols are in a stream of samples, and where in its spectrum they lie.
struct NBMLGD_API Band {
    static constexpr double most_samples_per_symbol = 20000;
    static constexpr double least_sample_rate = 1e-3, highest_sample_rate = 1e12;

    double samples_per_symbol = 4;
    double center = 0;      ///< in cycles per sample
    bool real = false;      ///< the stream is audio, so the signal must fit above zero
    double sample_rate = 0; ///< in hertz, or 0 if it is not known

    static Band per_symbol(double samples_per_symbol) { return {samples_per_symbol}; }
    /// Throws std::invalid_argument unless both rates are positive.
    static Band in_hertz(double sample_rate, double symbol_rate, double center = 0);

    Band as_audio() const { return {samples_per_symbol, center, true, sample_rate}; }
};

} // namespace gr::nbmlgd
