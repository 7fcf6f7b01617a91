// A period's known symbols, slot by slot, and what they show of its carrier.
#pragma once

#include "signal/fft.h"
#include "streams/settings.h"

namespace gr::nbmlgd::streams {

/// A period is received together with the next one's sync word, which pins its end.
constexpr size_t seen_slots = Period::slots + Period::sync_slots,
                 seen_symbols = seen_slots * Period::slot;

constexpr bool is_pilot_slot(size_t slot)
{
    return slot >= Period::sync_slots && slot < Period::slots;
}
/// In symbols from the period's start.
constexpr size_t slot_middle(size_t slot) { return slot * Period::slot + Period::slot / 2; }

using SlotGains = std::array<Complex, seen_slots>;

/// The channel's gain as each slot's known symbols show it.
struct Slots {
    SlotGains values{};
    std::array<float, seen_slots> weights{}; ///< how many symbols each stems from
};

/// The symbols that a receiver knows, as they arrive.
struct KnownSymbols {
    /// Only the first `length` symbols count.
    KnownSymbols(std::optional<uint32_t> number, bool mirrored, size_t length);

    Slots measure(const Complex* symbols) const;

    std::vector<uint32_t> places;
    Symbols values;
};

/// A carrier, by the symbols from a period's middle.
struct Carrier {
    double frequency = 0, drift = 0;

    /// In cycles, at a place that counts from the period's start.
    double phase(double place) const
    {
        const double time = place - seen_symbols / 2.0;
        return time * (frequency + drift * time / 2);
    }
    /// The factors that take it off each slot.
    SlotGains derotations() const;
};

/// Finds the carrier under which the slots add up best.
class CarrierSearch
{
public:
    struct Fit {
        Carrier carrier;
        float strength; ///< the power of that sum
    };
    Fit best(const Slots& slots, double reach, double drift = 0);

private:
    Fft d_fft{1024, Fft::Direction::forward};
};

/// How unlikely it is that noise would give these pilots, in nats. They have no carrier left, and
/// may fade. Only every `step`th counts, from the `first` on.
double pilot_evidence(const Slots& slots, size_t first = 0, size_t step = 1);

} // namespace gr::nbmlgd::streams
