#include <gnuradio/nbmlgd/burst_modem.h>
#include <gnuradio/nbmlgd/burst_layout.h>
#include "core/require.h"
#include "modem/detector.h"
#include "modem/synchronizer.h"
#include <cmath>
#include <utility>
#include <variant>

namespace gr::nbmlgd {
namespace {

constexpr size_t word = BurstFormat::preamble_length;

/// A burst whose header has been read.
struct Announced {
    BurstLayout layout;
    Baseband::Extent extent;
    double frequency; ///< in cycles per symbol; the estimate has none left
    Estimate estimate;
};

} // namespace

// The search never pauses, not even inside a burst. So a burst that is cut short, or a false one,
// hides no other. Each piece of work waits for a certain sample and reads none after it, and the
// pieces run in the order of those samples. That makes the result independent of the calls.
struct BurstDemodulator::State {
    State(BurstFormat::sptr from, double samples_per_symbol, int64_t max_iterations)
        : format(std::move(from)), decoder(format, max_iterations), pulse(samples_per_symbol),
          sps(samples_per_symbol), detector(pulse)
    {
    }

    /// From a header's first symbol back to the first sample that its burst can need.
    int64_t reach() const
    {
        return (BurstFormat::most_repeats * word + 2 * Pulse::half_span) * sps;
    }

    int64_t first_sample(double first_symbol) const
    {
        return std::llround(first_symbol - Pulse::half_span * sps);
    }

    /// Half of the last pulse's tail holds nearly all its energy, and no more is waited for.
    int64_t end_sample(double first_symbol, size_t symbols) const
    {
        return std::llround(first_symbol + (symbols - 1 + Pulse::half_span / 2) * sps);
    }

    void run(std::vector<Burst>& found, const Poll& poll)
    {
        for (;;) {
            const int64_t due = waiting.empty() ? INT64_MAX : waiting.begin()->first;
            if (std::min(due, detector.needs()) > history.end())
                break;
            if (detector.needs() < due) {
                for (const Candidate& candidate : detector.step(history))
                    waiting.emplace(
                        end_sample(candidate.time, BurstFormat::header_length * candidate.repeats),
                        candidate);
                continue;
            }
            const auto work = waiting.extract(waiting.begin());
            if (const auto* candidate = std::get_if<Candidate>(&work.mapped()))
                read_header(*candidate, due);
            else
                found.push_back(read_payload(std::get<Announced>(work.mapped()), due, poll));
        }
        history.forget_before(settled());
    }

    void read_header(const Candidate& candidate, int64_t end)
    {
        // A preamble can show in two steps of the search.
        if (std::abs(candidate.time - last_header) < 2 * sps)
            return;
        const size_t preamble = word * candidate.repeats;
        const double time = candidate.time - preamble * sps;
        const int64_t first = first_sample(time);
        const auto extent = Baseband::measure(history.at(first), end - first);
        const Baseband baseband(pulse, history, first, end, extent, candidate.frequency, time);
        const std::optional<Estimate> acquired = acquire(baseband, time, candidate.repeats);
        if (!acquired)
            return;

        const std::vector<float> signs = BurstFormat::preamble(candidate.repeats);
        Symbols known(signs.begin(), signs.end());
        known.resize(preamble + BurstFormat::header_length * candidate.repeats);
        auto [symbols, estimate] =
            synchronize(baseband, *acquired, preamble, known, Constellation::bpsk());
        measure_level(symbols, known, estimate);
        const std::optional<BurstHeader> header = decoder.header(
            &symbols[preamble], candidate.repeats, 2 * estimate.amplitude / estimate.noise);
        if (!header)
            return;

        last_header = candidate.time;
        BurstLayout layout(*format, *header);
        measure_level(symbols, layout.known(), estimate);
        // The payload's Baseband has its phase's origin at the refined time.
        estimate.phase += 2 * M_PI * candidate.frequency * (estimate.time - time) / sps;
        const double frequency = candidate.frequency + estimate.frequency;
        estimate.frequency = 0;
        const int64_t due = std::max(end_sample(estimate.time, layout.known().size()), end);
        if (std::abs(estimate.time - time) < 2 * sps) // farther, the timing has not locked
            waiting.emplace(due, Announced{std::move(layout), extent, frequency, estimate});
    }

    Burst read_payload(const Announced& burst, int64_t end, const Poll& poll) const
    {
        const BurstLayout& layout = burst.layout;
        const BurstMode& mode = layout.mode();
        const double time = burst.estimate.time;
        const Baseband baseband(pulse, history, first_sample(time), end, burst.extent,
                                burst.frequency, time);
        auto [symbols, estimate] = synchronize(baseband, burst.estimate, word * mode.repeats,
                                               layout.known(), mode.constellation());
        Packet packet = decoder.payload(layout, symbols, poll);
        measure_level(symbols, packet.ok ? layout.symbols(packet.payload.data()) : layout.known(),
                      estimate);

        Burst found;
        found.payload = std::move(packet.payload);
        found.ok = packet.ok;
        found.start = first_sample(estimate.time);
        found.length = pulse.burst_length(symbols.size());
        found.frequency = (burst.frequency + estimate.frequency) / sps;
        found.snr_db = 10 * std::log10(estimate.snr());
        found.mode = layout.header().mode;
        for (const FrameStatus& status : packet.codewords)
            found.iterations += status.iterations;
        for (const uint32_t place : layout.payload_places())
            found.symbols.push_back(symbols[place] / float(estimate.amplitude));
        return found;
    }

    int64_t settled() const
    {
        int64_t first = int64_t(detector.earliest()) - reach();
        for (const auto& [due, work] : waiting) {
            const auto* candidate = std::get_if<Candidate>(&work);
            first = std::min(
                first, candidate ? int64_t(candidate->time) - reach()
                                 : first_sample(std::get<Announced>(work).estimate.time - 2 * sps));
        }
        return first;
    }

    const BurstFormat::sptr format;
    BurstDecoder decoder;
    const Pulse pulse;
    const double sps;
    Detector detector;
    History history{size_t(reach())};
    /// By the sample that each waits for.
    std::multimap<int64_t, std::variant<Candidate, Announced>> waiting;
    double last_header = -HUGE_VAL;
};

BurstDemodulator::BurstDemodulator(BurstFormat::sptr format, double samples_per_symbol,
                                   int64_t max_iterations)
{
    require(format != nullptr, "a demodulator needs the burst format");
    d_state = std::make_unique<State>(std::move(format), samples_per_symbol, max_iterations);
}

BurstDemodulator::~BurstDemodulator() = default;

int BurstDemodulator::max_iterations() const { return d_state->decoder.max_iterations(); }
void BurstDemodulator::set_max_iterations(int64_t limit)
{
    d_state->decoder.set_max_iterations(limit);
}
int64_t BurstDemodulator::settled() const { return d_state->settled(); }

std::vector<Burst> BurstDemodulator::push(const Complex* samples, size_t count, const Poll& poll)
{
    constexpr size_t piece = 1 << 15;
    std::vector<Burst> found;
    for (size_t done = 0; done < count; done += piece) {
        if (done && poll)
            poll();
        d_state->history.append(samples + done, std::min(piece, count - done));
        d_state->run(found, poll);
    }
    return found;
}

std::vector<Burst> BurstDemodulator::finish(const Poll& poll)
{
    // The stream goes on as its DC offset alone, until no burst can have begun before its end.
    const int64_t end = d_state->history.end(), recent = word * d_state->sps;
    const std::vector<Complex> silence(
        recent, Baseband::measure(d_state->history.at(end - recent), recent).mean);
    std::vector<Burst> found;
    while (settled() < end) {
        d_state->history.append(silence.data(), silence.size());
        d_state->run(found, poll);
    }
    restart();
    return found;
}

void BurstDemodulator::restart()
{
    d_state->detector.restart();
    d_state->history = History(d_state->reach());
    d_state->waiting.clear();
    d_state->last_header = -HUGE_VAL;
}

} // namespace gr::nbmlgd
