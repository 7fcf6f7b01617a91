#include "modem/psk/listener.h"
#include <cmath>

namespace gr::nbmlgd {
namespace {

constexpr size_t word = BurstFormat::preamble_length;

/// In nats. One candidate of noise in 50 has this lead, which costs a thirtieth of the search.
constexpr float rescue_lead = 4;

/// Of the power where a header should be. If the preamble's word explains more, no header need be
/// tried. It explains up to half as much of the headers that are most like it.
constexpr double further_word_share = 0.35;

/// Whether the header is clearly stronger than the preamble, which a fade may then have hit.
bool rises(const History& history, const Candidate& candidate)
{
    constexpr double deviations = 4, deviation = 0.7; // of the ratio for noise, times sqrt(count)
    const int64_t header = candidate.anchor, count = candidate.end - header;
    const auto radius = [&](int64_t first) {
        return Baseband::measure(history.at(first), count).radius;
    };
    return radius(header) >
           (1 + deviations * deviation / std::sqrt(count)) * radius(header - count);
}

/// Whether a decoded burst's symbols show echoes or a gain that moves, beyond chance and by enough
/// to be seen among its points. `symbols` are scaled to an amplitude of 1.
bool is_distorted(const Symbols& symbols, const Symbols& sent)
{
    constexpr size_t reach = Span::echoes, lags = 2 * reach + 1, most_symbols = 512, part = 64;
    constexpr double chance = 2, least_share = 0.005; // of the signal
    Symbols errors(symbols.size());
    std::transform(symbols.begin(), symbols.end(), sent.begin(), errors.begin(), std::minus());
    double noise = 0, moved = 0, echoed = 0, weight = 0;
    const size_t parts = sent.size() / part;
    for (size_t first = 0; first < parts * part; first += part) {
        Complex along;
        float energy = 0;
        for (size_t n = first; n < first + part; n++) {
            along += times(errors[n], std::conj(sent[n]));
            energy += power(sent[n]);
            noise += power(errors[n]) / (parts * part);
        }
        moved += power(along) / energy;
    }
    std::array<Complex, lags> sums{};
    for (size_t n = reach; n < std::min(sent.size() - reach, most_symbols); n++) {
        add_scaled(&errors[n - reach], std::conj(sent[n]), lags, sums.data());
        weight += power(sent[n]);
    }
    for (const Complex sum : sums)
        echoed += power(sum) / weight;
    return moved > (chance * parts + 8) * noise + least_share * parts * part ||
           echoed > chance * lags * noise + least_share * weight;
}

} // namespace

class PskListener::Announced : public Announcement
{
public:
    Announced(PskListener& listener, BurstLayout from, double time, double frequency, double power,
              bool is_certain, std::optional<Lock> lock)
        : layout(std::move(from)), lock(lock), d_listener(listener)
    {
        const double sps = listener.d_pulse.samples_per_symbol;
        const size_t symbols = layout.known().size();
        footprint = {layout.header(),
                     Span::start(time, sps),
                     double(Pulse::periods(symbols)),
                     time + layout.mode().repeats * word * sps,
                     frequency,
                     power,
                     is_certain};
        first = Span::first(time, sps);
        end = Span::end(time, symbols, sps);
    }

    Reception read(const History& history, const Effort& effort) const override
    {
        return d_listener.read_payload(history, *this, effort);
    }

    const BurstLayout layout;
    const std::optional<Lock> lock;

private:
    PskListener& d_listener;
};

std::unique_ptr<Announcement> PskListener::read_header(const History& history,
                                                       const Candidate& candidate, Budget& budget)
{
    const double time = candidate.start + Pulse::half_span * d_pulse.samples_per_symbol;
    const int repeats = candidate.kind;
    if (candidate.lead >= rescue_lead && is_unfinished(history, candidate))
        return nullptr;
    if (std::optional<Lock> lock = lock_on(history, time, candidate.frequency, repeats)) {
        const Estimate& estimate = lock->estimate;
        if (const std::optional<BurstHeader> header = d_decoder.header(
                &lock->symbols[word * repeats], repeats, 2 * estimate.amplitude / estimate.noise)) {
            BurstLayout layout(*d_format, *header);
            const double amplitude = estimate.amplitude * lock->extent.radius;
            return std::make_unique<Announced>(*this, std::move(layout), estimate.time,
                                               lock->frequency, amplitude * amplitude, true, lock);
        }
    }
    if ((candidate.lead < rescue_lead && !rises(history, candidate)) ||
        !budget.allows(Budget::Work::rescue))
        return nullptr;
    const std::optional<Rescue::Header> found = rescue().header(history, candidate);
    if (!found)
        return nullptr;
    return std::make_unique<Announced>(*this, BurstLayout(*d_format, found->header), found->time,
                                       found->frequency, found->power, found->is_certain,
                                       std::nullopt);
}

bool PskListener::is_unfinished(const History& history, const Candidate& candidate) const
{
    const double sps = d_pulse.samples_per_symbol;
    const int64_t first = candidate.anchor, end = first + BurstFormat::header_length * sps;
    Baseband baseband(d_pulse, history, first, end,
                      Baseband::measure(history.at(first), end - first), Baseband::tight_limit);
    baseband.turn_back(candidate.frequency, first);
    const std::vector<float> signs = BurstFormat::preamble(1);
    Complex along;
    double energy = 0;
    for (size_t n = 0; n < BurstFormat::header_length; n++) {
        const Complex symbol = baseband.at(candidate.anchor + n * sps);
        along += signs[n] * symbol;
        energy += power(symbol);
    }
    return power(along) > further_word_share * BurstFormat::header_length * energy;
}

std::optional<PskListener::Lock> PskListener::lock_on(const History& history, double time,
                                                      double frequency, int repeats) const
{
    const double sps = d_pulse.samples_per_symbol;
    const size_t preamble = word * repeats, head = preamble + BurstFormat::header_length * repeats;
    const int64_t first = std::llround(Span::start(time, sps)),
                  end = Span::end(time, head, sps) - 1;
    const auto extent = Baseband::measure(history.at(first), end - first);
    Baseband baseband(d_pulse, history, first, end, extent, Baseband::tight_limit);
    baseband.turn_back(frequency, time);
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

Reception PskListener::read_steady_payload(const History& history, const Announced& announced,
                                           const Lock& lock, const Effort& effort)
{
    const BurstLayout& layout = announced.layout;
    const BurstMode& mode = layout.mode();
    const double sps = d_pulse.samples_per_symbol;
    Symbols known = layout.known();
    if (effort.buried) {
        const double clear = (*effort.buried - announced.footprint.start) / sps;
        known.resize(std::clamp<double>(clear, layout.payload_places()[0], known.size()));
    }
    Baseband baseband(d_pulse, history, std::llround(announced.footprint.start),
                      std::min(announced.end, Span::end(lock.estimate.time, known.size(), sps)),
                      lock.extent, Baseband::tight_limit);
    baseband.turn_back(lock.frequency, lock.estimate.time);
    Estimate start = lock.estimate;
    measure_level(lock.symbols, known, start);
    auto [symbols, estimate] =
        synchronize(baseband, start, word * mode.repeats, known, mode.constellation());
    measure_level(symbols, known, estimate);
    symbols.resize(layout.known().size());

    Burst burst;
    const bool mirrors = d_expects_mirror && mode.bits_per_symbol == 2;
    for (size_t n = 0; mirrors && n < symbols.size(); n++)
        symbols[n] = std::conj(symbols[n]);
    Packet packet = effort.buried ? d_decoder.best_guess(layout, layout.soft_bits(symbols))
                                  : d_decoder.payload(layout, symbols, effort.poll);
    if (!packet.ok && !effort.buried && effort.is_wanted)
        packet = rescue().search(layout, layout.soft_bits(symbols), effort).value_or(packet);
    if (packet.ok)
        measure_level(symbols, known = layout.symbols(packet.payload.data()), estimate);
    for (Complex& symbol : symbols)
        symbol *= float(1 / estimate.amplitude);

    burst.payload = std::move(packet.payload);
    burst.ok = packet.ok;
    burst.mirrored = mirrors;
    burst.snr_db = 10 * std::log10(estimate.snr());
    for (const FrameStatus& status : packet.codewords)
        burst.iterations += status.iterations;
    for (const uint32_t place : layout.payload_places())
        burst.symbols.push_back(symbols[place]);
    Reception reception{std::move(burst), Span::start(estimate.time, sps),
                        lock.frequency + estimate.frequency, estimate.drift};
    if (packet.ok && is_distorted(symbols, known) && effort.budget.allows(Budget::Work::rescue))
        rescue().describe(history, announced, layout, reception);
    return reception;
}

Reception PskListener::read_payload(const History& history, const Announced& announced,
                                    const Effort& effort)
{
    Reception reception{{}, announced.footprint.start, announced.footprint.frequency, 0};
    const std::optional<Lock> lock =
        announced.lock
            ? announced.lock
            : lock_on(history, reception.start + Pulse::half_span * d_pulse.samples_per_symbol,
                      reception.frequency, announced.layout.mode().repeats);
    if (lock)
        reception = read_steady_payload(history, announced, *lock, effort);
    else
        reception.burst.payload.resize(announced.layout.header().payload_bytes);

    if (!reception.burst.ok && effort.is_wanted && !effort.buried) {
        std::optional<Reception> rescued =
            rescue().payload(history, announced, announced.layout, effort);
        if (rescued && (rescued->burst.ok || !lock)) {
            rescued->burst.iterations += reception.burst.iterations;
            reception = std::move(*rescued);
        }
    }
    if (reception.burst.ok && announced.layout.mode().bits_per_symbol == 2)
        d_expects_mirror = reception.burst.mirrored;
    return reception;
}

} // namespace gr::nbmlgd
