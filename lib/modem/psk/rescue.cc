#include "modem/psk/rescue.h"
#include "framing/codewords.h"

namespace gr::nbmlgd {
namespace {

constexpr size_t word = BurstFormat::preamble_length;

/// In nats. A header needs the first by itself, and the second together with its preamble's lead.
/// Noise then gives a false one about once in 10^11 symbols.
constexpr double least_evidence = 4, joint_evidence = 20;
/// In nats. No other burst's symbols have matched a header this well.
constexpr double certain_evidence = 20;

/// Rounds without the decoder, which cost far less than those with it.
constexpr int blind_rounds = 2, most_rounds = 10;
/// Each round starts the decoder afresh, and a further round gains more than further iterations.
constexpr int round_iterations = 20;
/// No round has raised a codeword's information by more than this factor.
constexpr double hopeless_capacity = 0.65;
/// A round that leaves more than this share of the doubt is stuck, and two of them end the attempt.
constexpr double least_progress = 0.96;
constexpr int most_stuck_rounds = 2;

} // namespace

Rescue::Rescue(const BurstFormat& format, const BurstDecoder& decoder, const Pulse& pulse)
    : d_decoder(decoder), d_pulse(pulse), d_headers(format), d_cleaner(pulse.samples_per_symbol)
{
}

std::optional<Rescue::Header> Rescue::header(const History& history, const Candidate& candidate)
{
    const double sps = d_pulse.samples_per_symbol, time = candidate.start + Pulse::half_span * sps;
    const int64_t first = Span::first(time, sps);
    const auto extent = Baseband::measure(history.at(first), candidate.end - first);
    Baseband baseband(d_pulse, history, first, candidate.end, extent, Baseband::wide_limit);
    d_cleaner.clean(baseband.data(), baseband.size(), Cleaner::Pulses::blank);

    const int repeats = candidate.kind;
    const size_t count = (word + BurstFormat::header_length) * repeats;
    for (const Raked& raked : rake(baseband, time, candidate.frequency, repeats, count)) {
        const auto match = d_headers.best(&raked.symbols[word * repeats], repeats);
        if (!match)
            break;
        const auto [header, evidence] = *match;
        if (evidence < std::max(least_evidence, joint_evidence - candidate.lead))
            continue;
        const int unseen = burst_modes()[header.mode].repeats - repeats;
        return Header{header, time - unseen * (word * sps), raked.frequency,
                      raked.power * extent.radius * extent.radius, evidence > certain_evidence};
    }
    return std::nullopt;
}

Rescue::View Rescue::look(const History& history, const Announcement& burst,
                          const BurstLayout& layout, Samples samples)
{
    const double sps = d_pulse.samples_per_symbol;
    const size_t head = (word + BurstFormat::header_length) * layout.mode().repeats;
    const auto extent = Baseband::measure(history.at(burst.first), head * sps);
    Baseband baseband(d_pulse, history, burst.first, burst.end, extent, Baseband::wide_limit);
    Cleaner::Report cleaning;
    if (samples == Samples::cleaned)
        cleaning = d_cleaner.clean(baseband.data(), baseband.size(), Cleaner::Pulses::blank);
    const Carrier carrier(baseband, layout.known(), head,
                          burst.footprint.start + Pulse::half_span * sps,
                          burst.footprint.frequency);
    baseband.turn_back([&](double symbol) { return carrier.phase(symbol); }, carrier.time(0));

    // The matched filter spreads a gap over about a symbol.
    const auto gain_at = [&](double time) {
        const double place = time - burst.first;
        if (place < 0 || place >= baseband.size())
            return 0.f;
        return cleaning.gains.empty() ? 1 : cleaning.gains[size_t(place) / d_cleaner.chunk()];
    };
    Observation observation;
    for (size_t i = 0; i < 2 * (layout.known().size() + Observation::margin); i++) {
        const double time = carrier.time((double(i) - Observation::margin) / 2);
        observation.values.push_back(baseband.at(time));
        observation.gains.push_back(
            (gain_at(time - sps / 3) + gain_at(time) + gain_at(time + sps / 3)) / 3);
    }
    return {carrier, std::move(observation), cleaning.has_changed};
}

std::optional<Packet> Rescue::search(const BurstLayout& layout, const std::vector<float>& soft_bits,
                                     const Effort& effort)
{
    const int limit = d_decoder.max_iterations();
    if (!is_worth_searching(*layout.code(), limit) || !effort.budget.allows(Budget::Work::rescue))
        return std::nullopt;
    Packet packet = layout.codewords().decode(d_searchers.get(layout.code(), limit),
                                              soft_bits.data(), Sign::plain, effort.poll);
    return packet.ok ? std::optional(std::move(packet)) : std::nullopt;
}

Turbo Rescue::iterate(const Observation& observation, const BurstLayout& layout,
                      const Effort& effort)
{
    std::vector<Turbo> attempts{{observation, layout, layout.known(), d_equalizer}};
    for (int round = 0; round < blind_rounds; round++)
        attempts[0].refine();
    if (attempts[0].least_capacity() < hopeless_capacity)
        return attempts[0];

    const Decoder& decoder =
        d_turbo_decoders.get(layout.code(), std::min(round_iterations, d_decoder.max_iterations()));
    if (layout.mode().bits_per_symbol == 2)
        attempts.emplace_back(attempts[0]).mirror();
    for (Turbo& turbo : attempts) {
        turbo.decode(decoder, effort.poll);
        if (turbo.is_done())
            return turbo;
    }
    std::stable_sort(attempts.begin(), attempts.end(),
                     [](auto& a, auto& b) { return a.doubt() < b.doubt(); });
    for (Turbo& turbo : attempts) {
        double least = turbo.doubt();
        for (int round = 1, stuck = 0;
             round < most_rounds && stuck < most_stuck_rounds && !turbo.is_done() &&
             effort.budget.allows(Budget::Work::rescue);
             round++) {
            turbo.refine();
            turbo.decode(decoder, effort.poll);
            stuck += turbo.doubt() > least_progress * least;
            least = std::min(least, turbo.doubt());
        }
        if (turbo.decoded())
            return turbo;
    }
    return attempts[0];
}

void Rescue::report(const View& view, const Turbo& turbo, const BurstLayout& layout,
                    Reception& reception) const
{
    Burst& burst = reception.burst;
    burst.snr_db = 10 * std::log10(turbo.snr());
    burst.symbols.clear();
    for (const uint32_t place : layout.payload_places())
        burst.symbols.push_back(burst.mirrored ? std::conj(turbo.points()[place])
                                               : turbo.points()[place]);
    reception.start = Span::start(view.carrier.time(0), d_pulse.samples_per_symbol);
    reception.frequency = view.carrier.mean_frequency();
    reception.drift = view.carrier.mean_drift();
}

std::optional<Reception> Rescue::payload(const History& history, const Announcement& burst,
                                         const BurstLayout& layout, const Effort& effort)
{
    std::optional<Reception> best;
    // A wanted signal can look like a carrier or a pulse.
    for (const Samples samples : {Samples::cleaned, Samples::untouched}) {
        if (!effort.budget.allows(Budget::Work::rescue))
            break;
        const View view = look(history, burst, layout, samples);
        Turbo turbo = iterate(view.observation, layout, effort);
        const bool is_hopeless = turbo.least_capacity() < hopeless_capacity;
        Packet packet = is_hopeless ? d_decoder.best_guess(layout, turbo.llrs())
                                    : d_decoder.payload(layout, turbo.settled_llrs(), effort.poll);
        if (packet.ok && turbo.is_done())
            turbo.refine();
        if (!packet.ok && !is_hopeless)
            packet = search(layout, turbo.llrs(), effort).value_or(packet);
        if (packet.ok || !best) {
            best.emplace();
            best->burst.payload = std::move(packet.payload);
            best->burst.ok = packet.ok;
            best->burst.mirrored = turbo.is_mirrored() && (packet.ok || turbo.decoded());
            best->burst.iterations = turbo.iterations();
            report(view, turbo, layout, *best);
        }
        if (packet.ok || !view.is_changed)
            break;
    }
    return best;
}

void Rescue::describe(const History& history, const Announcement& burst, const BurstLayout& layout,
                      Reception& reception)
{
    Symbols sent = layout.symbols(reception.burst.payload.data());
    for (Complex& symbol : sent)
        symbol = reception.burst.mirrored ? std::conj(symbol) : symbol;
    const View view = look(history, burst, layout, Samples::untouched);
    report(view, Turbo(view.observation, layout, sent, d_equalizer), layout, reception);
}

} // namespace gr::nbmlgd
