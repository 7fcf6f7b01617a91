#pragma once

#include <gnuradio/basic_block.h>
#include <gnuradio/nbmlgd/stream_modem.h>
#include "blocks/messages.h"
#include <chrono>

namespace gr::nbmlgd::blocks {

/// What the stream demodulator publishes, and what it logs while it has no lock.
class StreamReport
{
public:
    explicit StreamReport(const Band& band) : d_band(band) {}

    const pmt::pmt_t stats_port = pmt::mp("stats"), symbols_port = pmt::mp("symbols");

    void restart() { d_said = {}; }

    /// `samples` have been taken since the last call, from all inputs together.
    void update(gr::basic_block& block, gr::logger& log, const StreamDemodulator& demodulator,
                const StreamStatus& status, size_t samples, bool is_last)
    {
        const StreamLock& best =
            *std::max_element(status.inputs.begin(), status.inputs.end(), [](auto& a, auto& b) {
                return std::tuple(a.locked, a.locks > 0, a.snr_db, a.detections) <
                       std::tuple(b.locked, b.locks > 0, b.snr_db, b.detections);
            });
        d_said.symbols += samples / d_band.samples_per_symbol / status.inputs.size();
        if (!best.locks && !d_said.has_warned && (is_last || d_said.symbols > patience_symbols)) {
            d_said.has_warned = true;
            log.warn(
                "no lock in {:.0f} symbols: {}", d_said.symbols,
                best.detections
                    ? "a stream is there, but it is too weak or too distorted to read its number"
                    : "there is no sync word within the search. Check the symbol rate, the center "
                      "and the search");
        }
        const Clock::time_point now = Clock::now();
        if (now < d_said.time + interval && best.locked == d_said.locked && !is_last)
            return;
        d_said.time = now;
        d_said.locked = best.locked;

        const long locked = std::count_if(status.inputs.begin(), status.inputs.end(),
                                          std::mem_fn(&StreamLock::locked));
        pmt::pmt_t stats = dictionary({{"inputs_locked", pmt::from_long(locked)},
                                       {"mirrored", pmt::from_bool(best.mirrored)},
                                       {"clock_ppm", pmt::from_double(best.clock_ppm)},
                                       {"frequency", pmt::from_double(best.frequency)},
                                       {"snr_db", pmt::from_double(best.snr_db)},
                                       {"lost", pmt::from_long(status.lost)},
                                       {"frames", pmt::from_long(status.frames)},
                                       {"locked", pmt::from_bool(best.locked)}});
        if (d_band.sample_rate)
            stats = pmt::dict_add(stats, pmt::mp("frequency_hz"),
                                  pmt::from_double(best.frequency * d_band.sample_rate));
        block.message_port_pub(stats_port, stats);
        if (std::exchange(d_said.periods, status.periods) == status.periods ||
            pmt::is_null(block.message_subscribers(symbols_port)))
            return;
        if (const auto points = demodulator.points(); !points.empty())
            block.message_port_pub(symbols_port,
                                   pmt::cons(stats, pmt::init_c32vector(points.size(), points)));
    }

private:
    using Clock = std::chrono::steady_clock;
    /// A window needs no more, and cannot keep up with one for each period.
    static constexpr std::chrono::milliseconds interval{50};
    /// Five times what a lock takes.
    static constexpr double patience_symbols = 100000;

    const Band d_band;
    struct {
        Clock::time_point time;
        double symbols = 0;
        uint64_t periods = 0;
        bool locked = false, has_warned = false;
    } d_said;
};

} // namespace gr::nbmlgd::blocks
