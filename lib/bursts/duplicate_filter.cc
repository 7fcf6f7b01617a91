#include "bursts/duplicate_filter.h"
#include <cmath>

namespace gr::nbmlgd::bursts {
namespace {

/// In symbols. Two sightings of one path agree this well.
constexpr double same_start = 2;
/// Of the signal's half width: two sightings of one path, and two paths of one transmission.
constexpr double same_frequency = 0.05, same_channel = 0.4;
/// Data match a preamble more often than noise does, but seldom by this lead. The weakest burst
/// that can be decoded has twice as much.
constexpr float data_lead = 10;
/// Of a burst's power. A radio can show a copy at any frequency, at least 15 dB down. Two senders
/// of one payload at one moment are seldom that unequal.
constexpr double spur_power = 0.03;
/// The same for a product of clipping. Behind a hard limiter, the strongest has a ninth.
constexpr double product_power = 0.25;
/// Of the signal's half width: how exactly an image, an alias or a product has its frequency.
constexpr double exact_frequency = 0.025;
/// In symbols. The cut ends of PSK's pulses give faint copies too, six symbols early and late.
constexpr double spur_delay = 14;
/// How many others, each up to its own power, a burst bears on average. Under more, only the lowest
/// rate has a chance, and a stream of cut bursts would have each of them decoded in full.
constexpr double bearable_load = 1.5;
/// In symbols. Bursts that are sent back to back seem to overlap by less.
constexpr double least_overlap = 8;
constexpr int sides[] = {-1, 1};

double overlap(const Placement& a, const Placement& b)
{
    return std::min(a.start + a.periods, b.start + b.periods) - std::max(a.start, b.start);
}

} // namespace

bool DuplicateFilter::share_a_channel(const Placement& a, const Placement& b) const
{
    return std::abs(std::remainder(a.frequency - b.frequency, d_band.samples_per_symbol)) <
           same_channel * d_waveform.half_width;
}

double DuplicateFilter::frequency(const Placement& burst) const
{
    return d_band.center * d_band.samples_per_symbol + burst.frequency;
}

bool DuplicateFilter::is_clipping_product(const Placement& strong, const Placement& weak) const
{
    const auto lies_at = [&](double product) {
        return std::any_of(std::begin(sides), std::end(sides), [&](int side) {
            return std::abs(std::remainder(side * frequency(weak) - product,
                                           d_band.samples_per_symbol)) <
                   exact_frequency * d_waveform.half_width;
        });
    };
    // Only odd powers of a signal keep its data, and those over the fifth are weaker than a spur.
    const double own = frequency(strong);
    const auto intermodulates = [&](const Entry& other) {
        const double twice = 2 * frequency(other.placement);
        return &other.placement != &weak && overlap(strong, other.placement) > 0 &&
               (lies_at(own + twice) || lies_at(own - twice));
    };
    return weak.power < product_power * strong.power &&
           (lies_at(3 * own) || lies_at(5 * own) ||
            std::any_of(d_entries.begin(), d_entries.end(), intermodulates));
}

bool DuplicateFilter::is_spurious_pair(const Placement& a, const Placement& b) const
{
    if (std::abs(a.start - b.start) >= spur_delay)
        return false;
    const auto [weak, strong] =
        std::minmax(a, b, [](auto& x, auto& y) { return x.power < y.power; });
    if (weak.power < spur_power * strong.power || is_clipping_product(strong, weak))
        return true;
    // An image about zero can be as strong as the burst, and two aliases as strong as each other.
    for (const int side : sides)
        for (const int wraps : {-1, 0, 1}) {
            const double apart =
                frequency(a) + side * frequency(b) + wraps * d_band.samples_per_symbol;
            if (std::abs(d_waveform.has_aliases ? std::remainder(apart, 1) : apart) <
                exact_frequency * d_waveform.half_width)
                return true;
        }
    return false;
}

bool DuplicateFilter::may_be_chance(const Entry& entry) const
{
    const Placement& own = entry.placement;
    return !own.is_certain &&
           std::any_of(d_entries.begin(), d_entries.end(), [&](const Entry& each) {
               const Placement& other = each.placement;
               return (other.is_certain || each.payload) &&
                      other.start < own.anchor + d_waveform.head_symbols &&
                      own.start < other.start + other.periods;
           });
}

bool DuplicateFilter::are_alike(const Entry& one, const Entry& other) const
{
    const Placement &a = one.placement, &b = other.placement;
    return &one != &other && a.header.mode == b.header.mode &&
           a.header.payload_bytes == b.header.payload_bytes &&
           (is_spurious_pair(a, b) ||
            (share_a_channel(a, b) && std::abs(a.start - b.start) < d_waveform.head_symbols));
}

bool DuplicateFilter::explains(double anchor, double frequency, float lead) const
{
    return std::any_of(d_entries.begin(), d_entries.end(), [&](const Entry& entry) {
        const Placement& heard = entry.placement;
        // A poor header at a clear preamble may stem from a look at the wrong time.
        const bool is_inside = anchor > heard.start && anchor < heard.start + heard.periods;
        return std::abs(heard.frequency - frequency) < same_frequency * d_waveform.half_width &&
               (lead < data_lead
                    ? is_inside
                    : heard.is_certain && std::abs(heard.anchor - anchor) < same_start);
    });
}

DuplicateFilter::Entry& DuplicateFilter::add(const Placement& placement, int64_t due)
{
    return d_entries.emplace_back(Entry{placement, due});
}

void DuplicateFilter::forget_before(double symbol)
{
    d_entries.remove_if([&](const Entry& entry) {
        return !entry.is_pending && entry.placement.start + entry.placement.periods < symbol;
    });
}

const DuplicateFilter::Entry* DuplicateFilter::stronger_copy(const Entry& entry) const
{
    const Entry* last = nullptr;
    for (const Entry& other : d_entries)
        if (other.is_pending && other.placement.power > entry.placement.power &&
            are_alike(entry, other) && (!last || other.due > last->due))
            last = &other;
    return last;
}

std::optional<double> DuplicateFilter::buried_from(const Entry& entry) const
{
    const Placement& own = entry.placement;
    double load = 0, from = HUGE_VAL;
    for (const Entry& each : d_entries) {
        const Placement& other = each.placement;
        if (other.start > own.start && overlap(own, other) > 0 && share_a_channel(own, other) &&
            !are_alike(entry, each) && !may_be_chance(each)) {
            load += std::min(other.power / own.power, 1.0) * overlap(own, other) / own.periods;
            from = std::min(from, other.start);
        }
    }
    return load > bearable_load ? std::optional(from) : std::nullopt;
}

bool DuplicateFilter::has_good_copy(const Entry& entry) const
{
    return std::any_of(d_entries.begin(), d_entries.end(), [&](const Entry& other) {
        return other.payload && are_alike(entry, other);
    });
}

bool DuplicateFilter::close(Entry& entry, const Burst& burst)
{
    entry.is_pending = false;
    const Placement& own = entry.placement;
    const auto repeats = [&](const Entry& other) {
        return other.payload == burst.payload && overlap(own, other.placement) > least_overlap &&
               (share_a_channel(own, other.placement) || is_spurious_pair(own, other.placement));
    };
    // Of copies that all fail, the last one is reported.
    const auto is_reported_instead = [&](const Entry& other) {
        return (other.is_pending ? !may_be_chance(other) : other.is_reported) &&
               are_alike(entry, other);
    };
    entry.is_reported =
        burst.ok ? std::none_of(d_entries.begin(), d_entries.end(), repeats)
                 : std::none_of(d_entries.begin(), d_entries.end(), is_reported_instead) &&
                       !may_be_chance(entry);
    if (burst.ok)
        entry.payload = burst.payload;
    return entry.is_reported;
}

} // namespace gr::nbmlgd::bursts
