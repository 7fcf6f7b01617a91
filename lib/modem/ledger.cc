#include "modem/ledger.h"
#include <cmath>

namespace gr::nbmlgd {
namespace {

/// In symbols. Two sightings of one path agree this well.
constexpr double same_start = 2;
/// Of the signal's half width: two sightings of one path, and two paths of one transmission.
constexpr double same_frequency = 0.05, same_channel = 0.4;
/// Data match a preamble more often than noise does, but seldom by this lead. The weakest burst
/// that can be decoded has twice as much.
constexpr float data_lead = 10;
/// A radio shows images and spurs of a strong signal at other frequencies, at least 15 dB down.
/// Two senders of one payload at one moment are seldom that unequal.
constexpr double ghost_power = 0.03;
/// In symbols. The cut ends of PSK's pulses are faint ghosts too, six symbols early and late.
constexpr double ghost_delay = 8;
/// How many others, each up to its own power, a burst bears on average. Under more, only the lowest
/// rate has a chance, and a stream of cut bursts would have each of them decoded in full.
constexpr double bearable_load = 1.5;
/// In symbols. Bursts that are sent back to back seem to overlap by less.
constexpr double least_overlap = 8;

double overlap(const Footprint& a, const Footprint& b)
{
    return std::min(a.start + a.periods, b.start + b.periods) - std::max(a.start, b.start);
}

bool is_ghost_pair(const Footprint& a, const Footprint& b)
{
    return std::abs(a.start - b.start) < ghost_delay &&
           std::min(a.power, b.power) < ghost_power * std::max(a.power, b.power);
}

} // namespace

bool Ledger::share_a_channel(const Footprint& a, const Footprint& b) const
{
    return std::abs(a.frequency - b.frequency) < same_channel * d_waveform.half_width;
}

bool Ledger::are_alike(const Entry& one, const Entry& other) const
{
    const Footprint &a = one.footprint, &b = other.footprint;
    return &one != &other && a.header.mode == b.header.mode &&
           a.header.payload_bytes == b.header.payload_bytes &&
           (is_ghost_pair(a, b) ||
            (share_a_channel(a, b) && std::abs(a.start - b.start) < d_waveform.head_symbols));
}

bool Ledger::explains(double anchor, double frequency, float lead) const
{
    return std::any_of(d_entries.begin(), d_entries.end(), [&](const Entry& entry) {
        const Footprint& heard = entry.footprint;
        const bool is_inside = anchor > heard.start && anchor < heard.start + heard.periods;
        return std::abs(heard.frequency - frequency) < same_frequency * d_waveform.half_width &&
               (std::abs(heard.anchor - anchor) < same_start || (is_inside && lead < data_lead));
    });
}

Ledger::Entry& Ledger::add(const Footprint& footprint, int64_t due)
{
    return d_entries.emplace_back(Entry{footprint, due});
}

void Ledger::forget_before(double symbol)
{
    d_entries.remove_if([&](const Entry& entry) {
        return !entry.is_pending && entry.footprint.start + entry.footprint.periods < symbol;
    });
}

const Ledger::Entry* Ledger::stronger_copy(const Entry& entry) const
{
    const Entry* last = nullptr;
    for (const Entry& other : d_entries)
        if (other.is_pending && other.footprint.power > entry.footprint.power &&
            are_alike(entry, other) && (!last || other.due > last->due))
            last = &other;
    return last;
}

std::optional<double> Ledger::buried_from(const Entry& entry) const
{
    const Footprint& own = entry.footprint;
    double load = 0, from = HUGE_VAL;
    for (const Entry& each : d_entries) {
        const Footprint& other = each.footprint;
        if (other.start > own.start && overlap(own, other) > 0 && share_a_channel(own, other) &&
            !are_alike(entry, each)) {
            load += std::min(other.power / own.power, 1.0) * overlap(own, other) / own.periods;
            from = std::min(from, other.start);
        }
    }
    return load > bearable_load ? std::optional(from) : std::nullopt;
}

bool Ledger::has_good_copy(const Entry& entry) const
{
    return std::any_of(d_entries.begin(), d_entries.end(), [&](const Entry& other) {
        return other.payload && are_alike(entry, other);
    });
}

bool Ledger::close(Entry& entry, const Burst& burst)
{
    entry.is_pending = false;
    const Footprint& own = entry.footprint;
    const auto repeats = [&](const Entry& other) {
        return other.payload == burst.payload && overlap(own, other.footprint) > least_overlap &&
               (share_a_channel(own, other.footprint) || is_ghost_pair(own, other.footprint));
    };
    // Of copies that all fail, the last one is reported.
    const auto speaks_for_it = [&](const Entry& other) {
        return (other.is_pending || other.is_reported) && are_alike(entry, other);
    };
    entry.is_reported = burst.ok ? std::none_of(d_entries.begin(), d_entries.end(), repeats)
                                 : std::none_of(d_entries.begin(), d_entries.end(), speaks_for_it);
    if (burst.ok)
        entry.payload = burst.payload;
    return entry.is_reported;
}

} // namespace gr::nbmlgd
