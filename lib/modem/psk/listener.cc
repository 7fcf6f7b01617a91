#include "modem/psk/listener.h"
#include <gnuradio/nbmlgd/burst_layout.h>
#include "modem/psk/synchronizer.h"
#include <cmath>

namespace gr::nbmlgd {
namespace {

constexpr size_t word = BurstFormat::preamble_length;

class PskAnnouncement : public Announcement
{
public:
    /// `frequency` is the head's, and `estimate` has none left.
    PskAnnouncement(const PskListener& listener, BurstLayout layout, Baseband::Extent extent,
                    double frequency, Estimate estimate)
        : d_listener(listener), d_layout(std::move(layout)), d_extent(extent), d_estimate(estimate)
    {
        const double sps = listener.pulse.samples_per_symbol;
        const size_t symbols = d_layout.known().size();
        footprint = {d_layout.header(), Span::start(estimate.time, sps),
                     double(Pulse::periods(symbols)), frequency,
                     std::pow(estimate.amplitude * extent.radius, 2)};
        first = Span::first(estimate.time, sps);
        end = Span::end(estimate.time, symbols, sps);
    }

    Reception read(const History& history, const Effort& effort) const override
    {
        const BurstMode& mode = d_layout.mode();
        const double sps = d_listener.pulse.samples_per_symbol;
        Baseband baseband(d_listener.pulse, history, std::llround(footprint.start), end, d_extent);
        baseband.turn_back(footprint.frequency, d_estimate.time);
        auto [symbols, estimate] = synchronize(baseband, d_estimate, word * mode.repeats,
                                               d_layout.known(), mode.constellation());
        Packet packet = d_listener.decoder.payload(d_layout, symbols, effort.poll);
        measure_level(symbols,
                      packet.ok ? d_layout.symbols(packet.payload.data()) : d_layout.known(),
                      estimate);

        Burst burst;
        burst.payload = std::move(packet.payload);
        burst.ok = packet.ok;
        burst.snr_db = 10 * std::log10(estimate.snr());
        for (const FrameStatus& status : packet.codewords)
            burst.iterations += status.iterations;
        for (const uint32_t place : d_layout.payload_places())
            burst.symbols.push_back(symbols[place] / float(estimate.amplitude));
        return {std::move(burst), Span::start(estimate.time, sps),
                footprint.frequency + estimate.frequency, estimate.drift};
    }

private:
    const PskListener& d_listener;
    const BurstLayout d_layout;
    const Baseband::Extent d_extent;
    const Estimate d_estimate;
};

} // namespace

std::unique_ptr<Announcement> PskListener::read_header(const History& history,
                                                       const Candidate& candidate, Budget&)
{
    const double sps = pulse.samples_per_symbol, time = candidate.start + Pulse::half_span * sps;
    const int repeats = candidate.kind;
    const size_t preamble = word * repeats;
    const int64_t first = std::llround(candidate.start);
    const auto extent = Baseband::measure(history.at(first), candidate.end - first);
    Baseband baseband(pulse, history, first, candidate.end, extent);
    baseband.turn_back(candidate.frequency, time);
    const std::optional<Estimate> acquired = acquire(baseband, time, repeats);
    if (!acquired)
        return nullptr;

    const std::vector<float> signs = BurstFormat::preamble(repeats);
    Symbols known(signs.begin(), signs.end());
    known.resize(preamble + BurstFormat::header_length * repeats);
    auto [symbols, estimate] =
        synchronize(baseband, *acquired, preamble, known, Constellation::bpsk());
    measure_level(symbols, known, estimate);
    const std::optional<BurstHeader> header =
        decoder.header(&symbols[preamble], repeats, 2 * estimate.amplitude / estimate.noise);
    if (!header || std::abs(estimate.time - time) >= Span::slip * sps)
        return nullptr;

    BurstLayout layout(*format, *header);
    measure_level(symbols, layout.known(), estimate);
    // The payload's Baseband has its phase's origin at the refined time.
    estimate.phase += 2 * M_PI * candidate.frequency * (estimate.time - time) / sps;
    const double frequency = candidate.frequency + estimate.frequency;
    estimate.frequency = 0;
    return std::make_unique<PskAnnouncement>(*this, std::move(layout), extent, frequency, estimate);
}

} // namespace gr::nbmlgd
