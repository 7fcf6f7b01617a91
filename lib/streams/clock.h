#pragma once

#include "streams/settings.h"

namespace gr::nbmlgd::streams {

/// A Kalman filter for the time of a period's symbols.
class Clock
{
public:
    /// What a period's known symbols say of the times at which they were sampled.
    class Error
    {
    public:
        /// `lateness` is in symbols, times its `information`.
        void add(size_t place, double lateness, double information);

    private:
        friend class Clock;
        // Sums with the powers of the place, which is in periods.
        double d_lateness[2] = {}, d_information[3] = {};
    };

    /// Both are in samples. `rate_deviation` is that of the second, over itself.
    Clock(double start, double symbol, double rate_deviation);

    double time(double place) const { return d_start + place * d_symbol; }
    double symbol() const { return d_symbol; }

    /// Becomes what `prior` was, with a period's evidence added, which was sampled by this clock.
    /// Returns the most that a symbol's time has moved, in symbols.
    double learn(const Clock& prior, const Error& error);
    /// Goes on to the next period.
    void advance();

private:
    double d_start, d_symbol;
    // The covariances of the start and of the period's length, in symbols.
    double d_start_variance, d_covariance = 0, d_length_variance;
};

} // namespace gr::nbmlgd::streams
