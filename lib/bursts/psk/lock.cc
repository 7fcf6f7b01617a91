#include "bursts/psk/lock.h"

namespace gr::nbmlgd::bursts::psk {

std::optional<Lock> lock_on(const Pulse& pulse, const History& history, double time,
                            double frequency, int repeats)
{
    const double sps = pulse.samples_per_symbol;
    const size_t preamble = BurstFormat::preamble_length * repeats,
                 head = preamble + BurstFormat::header_length * repeats;
    const int64_t first = std::llround(Span::start(time, sps)),
                  end = Span::end(time, head, sps) - 1;
    const auto extent = Baseband::measure(history.at(first), end - first);
    Baseband baseband(pulse, history, first, end, extent, Baseband::tight_limit);
    baseband.derotate(frequency, time);
    const std::optional<Estimate> acquired = acquire(baseband, time, repeats);
    if (!acquired)
        return std::nullopt;

    const std::vector<float> signs = BurstFormat::preamble(repeats);
    Symbols known(signs.begin(), signs.end());
    known.resize(head);
    auto [symbols, estimate] =
        synchronize(baseband, *acquired, preamble, known, Constellation::bpsk());
    if (!(std::abs(estimate.time - time) < Span::slip * sps))
        return std::nullopt;
    measure_level(symbols, known, estimate);
    // The payload's Baseband has its phase's origin at the refined time.
    estimate.phase += 2 * M_PI * frequency * (estimate.time - time) / sps;
    frequency += estimate.frequency;
    estimate.frequency = 0;
    return Lock{extent, frequency, estimate, std::move(symbols)};
}

} // namespace gr::nbmlgd::bursts::psk
