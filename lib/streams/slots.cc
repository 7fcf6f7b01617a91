#include "streams/slots.h"

namespace gr::nbmlgd::streams {

KnownSymbols::KnownSymbols(std::optional<uint32_t> number, bool mirrored, size_t length)
{
    places.reserve(2 * Period::sync + Period::pilots);
    values.reserve(places.capacity());
    const auto add = [&](size_t place, Complex value) {
        if (place < length) {
            places.push_back(place);
            values.push_back(mirrored ? std::conj(value) : value);
        }
    };
    for (const size_t start : {size_t(0), Period::symbols})
        for (size_t n = 0; n < Period::sync; n++)
            add(start + n, Period::sync_word()[n]);
    for (size_t pilot = 0; pilot < Period::pilots; pilot++)
        if (number || !Period::carries_number(pilot))
            add(Period::pilot_place(pilot), Period::pilot(pilot, number.value_or(0)));
}

Slots KnownSymbols::measure(const Complex* symbols) const
{
    Slots slots;
    for (size_t i = 0; i < places.size(); i++) {
        slots.values[places[i] / Period::slot] += times(symbols[places[i]], std::conj(values[i]));
        slots.weights[places[i] / Period::slot]++;
    }
    for (size_t slot = 0; slot < seen_slots; slot++)
        slots.values[slot] /= std::max(slots.weights[slot], 1.f);
    return slots;
}

SlotGains Carrier::derotations() const
{
    const auto turn = [](double cycles) { return std::polar(1.0, -2 * M_PI * cycles); };
    const std::complex<double> bend = turn(drift * Period::slot * Period::slot);
    std::complex<double> factor = turn(phase(slot_middle(0))),
                         step = turn(phase(slot_middle(1)) - phase(slot_middle(0)));
    SlotGains all;
    for (Complex& each : all) {
        each = Complex(factor);
        factor *= step;
        step *= bend;
    }
    return all;
}

CarrierSearch::Fit CarrierSearch::best(const Slots& slots, double reach, double drift)
{
    const int size = d_fft.size(), side = reach * Period::slot * size;
    std::fill_n(d_fft.in(), size, 0);
    for (size_t slot = 0; slot < seen_slots; slot++)
        d_fft.in()[slot] = slots.weights[slot] * slots.values[slot];
    if (drift)
        multiply(d_fft.in(), Carrier{0, drift}.derotations().data(), seen_slots, d_fft.in());
    d_fft.run();
    const auto at = [&](int bin) { return power(d_fft.out()[(bin + size) % size]); };
    int peak = 0;
    for (int bin = -side; bin <= side; bin++)
        peak = at(bin) > at(peak) ? bin : peak;
    const double place = peak + parabola_peak(at(peak - 1), at(peak), at(peak + 1));
    return {{place / size / Period::slot, drift}, at(peak)};
}

double pilot_evidence(const Slots& slots, size_t first, size_t step)
{
    // A fading gain holds for about one of so many parts.
    constexpr size_t parts = 8;
    Complex sums[parts], total;
    double counts[parts] = {}, energy = 0, count = 0;
    for (size_t pilot = first; pilot < Period::pilots; pilot += step)
        if (const size_t slot = pilot + Period::sync_slots; slots.weights[slot]) {
            sums[pilot * parts / Period::pilots] += slots.values[slot];
            counts[pilot * parts / Period::pilots]++;
            total += slots.values[slot];
            energy += power(slots.values[slot]);
            count++;
        }
    if (!(energy > 0))
        return 0;
    double faded = 0;
    for (size_t part = 0; part < parts; part++)
        faded += counts[part] ? power(sums[part]) / counts[part] * count / energy : 0;
    return std::max(power(total) / energy, surprise(faded, parts));
}

} // namespace gr::nbmlgd::streams
