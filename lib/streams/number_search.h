#pragma once

#include "streams/period_demodulator.h"

namespace gr::nbmlgd::streams {

/// Adds up the evidence for the number over periods that follow each other.
class NumberSearch
{
public:
    /// Takes the period that the demodulator has just run on.
    void add(const PeriodDemodulator& period);
    /// That of the latest period, once no other is likely.
    std::optional<uint32_t> number() const;

private:
    // The log-likelihoods of each remainder of the first period's number.
    std::array<std::array<float, Period::moduli.back()>, Period::moduli.size()> d_scores{};
    uint32_t d_periods = 0;
};

} // namespace gr::nbmlgd::streams
