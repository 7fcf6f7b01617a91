#include "streams/period_demodulator.h"

namespace gr::nbmlgd::streams {
namespace {

constexpr int reach = AdaptiveEqualizer::reach;
constexpr int most_rounds = 8;
/// Of the noise. A change that would gain less is left to the next period.
constexpr double harmless_timing = 0.01, harmless_taps = 0.05;
/// The pulse's own crosstalk is as large as the noise at this Es/N0, so nothing is gained beyond.
constexpr double highest_snr = 1000;
/// In symbol rates: how far from its prediction the carrier is looked for, and from where on the
/// period is filtered again.
constexpr double carrier_reach = 3e-3, harmless_frequency = 3e-4;
/// The periods over which the drift is averaged.
constexpr int drift_periods = 4;
/// Over the mean that noise gives, which passes once in 20,000 times.
constexpr float least_sync_score = 10;
/// In nats. The search for the carrier gives noise about 5 of these.
constexpr double least_evidence = 14;
/// Of the fixed pilots' evidence: what those of a right number give at least.
constexpr double least_number_share = 0.25;
/// The pulse's slope counts for the timing up to so many symbols away.
constexpr int timing_reach = 4;
/// A gain under both of these, against the noise and against the usual signal, is none.
constexpr float silent_snr = 0.25f, silent_share = 0.125f;

float sync_score(const Complex* symbols)
{
    Complex sum;
    float energy = 1e-30f;
    for (size_t n = 0; n < Period::sync; n++) {
        sum += Period::sync_word()[n] * symbols[n];
        energy += power(symbols[n]);
    }
    return power(sum) / energy;
}

} // namespace

PeriodDemodulator::PeriodDemodulator(MatchedFilter& filter)
    : d_filter(filter), d_matched(seen_symbols + 4 * reach), d_equalized(seen_symbols + 2 * reach)
{
    constexpr double step = 1e-3;
    for (int k = -reach; k <= reach; k++)
        d_slope[k + reach] = (raised_cosine(step - k, filter.pulse.roll_off) -
                              raised_cosine(-step - k, filter.pulse.roll_off)) /
                             (2 * step);
}

const Complex* PeriodDemodulator::symbols() const
{
    return d_is_equalized ? &d_equalized[reach] : &d_matched[2 * reach];
}

void PeriodDemodulator::filter(const History& history, const Track& track)
{
    const double stretch = track.clock.symbol() / d_filter.pulse.samples_per_symbol;
    d_filter.load(history, track.clock.time(0), track.carrier, -2 * reach * stretch,
                  (seen_symbols + 2 * reach) * stretch);
    d_filter.sample(track.clock.time(-2 * reach), track.clock.symbol(), d_matched.size(),
                    d_matched.data());
}

float PeriodDemodulator::sync_noise(const Slots& slots) const
{
    float noises[2] = {};
    for (const int end : {0, 1})
        for (size_t n = 0; n < Period::sync; n++) {
            const size_t place = end * Period::symbols + n;
            noises[end] += power(Period::sync_word()[n] * symbols()[place] -
                                 slots.values[place / Period::slot]) /
                           (Period::sync - Period::sync_slots);
        }
    // After a slip, data stand in the place of the second word.
    return d_length < seen_symbols || noises[1] > 2 * noises[0] ? noises[0]
                                                                : (noises[0] + noises[1]) / 2;
}

Complex PeriodDemodulator::gain_at(size_t place) const
{
    const float slot =
        std::clamp((float(place) - slot_middle(0)) / Period::slot, 0.f, seen_slots - 1.001f);
    const size_t before = slot;
    return d_channel.gains[before] +
           (slot - before) * (d_channel.gains[before + 1] - d_channel.gains[before]);
}

// A late sample has the neighbours in it, each by the pulse's slope (Mueller and Mueller).
Clock::Error PeriodDemodulator::timing_error(const KnownSymbols& known) const
{
    Clock::Error error;
    const float* word = Period::sync_word().data();
    const Complex* values = symbols();
    for (size_t i = 0; i < known.places.size(); i++) {
        const int place = known.places[i], in_word = place % Period::symbols;
        const Complex gain = gain_at(place);
        const float signal = power(gain), noise = d_channel.noises[place / Period::slot],
                    share = signal / (signal + noise);
        // The neighbours are known within a sync word, and elsewhere shrunk by their noise.
        float word_slope = 0, word_energy = 0, real = 0, imag = 0, energy = 0;
        for (int k = -timing_reach; k <= timing_reach; k++) {
            const float slope = d_slope[k + reach];
            if (size_t(in_word + k) < Period::sync) {
                word_slope += slope * word[in_word + k];
                word_energy += slope * slope;
            } else {
                real += slope * values[place + k].real();
                imag += slope * values[place + k].imag();
                energy += slope * slope;
            }
        }
        const Complex rest = values[place] - times(gain, known.values[i]);
        const float along = rest.real() * (word_slope * gain.real() + share * real) +
                            rest.imag() * (word_slope * gain.imag() + share * imag);
        error.add(place, 2 * along / noise, 2 * signal * (word_energy + share * energy) / noise);
    }
    return error;
}

AdaptiveEqualizer::Gradient PeriodDemodulator::equalizer_gradient(const KnownSymbols& known) const
{
    AdaptiveEqualizer::Gradient gradient;
    for (size_t i = 0; i < known.places.size(); i++) {
        const size_t place = known.places[i];
        const Complex gain = gain_at(place);
        // The last word is the next period's first, and counts there.
        if (place < Period::symbols)
            gradient.add(symbols() + place, symbols()[place] - times(gain, known.values[i]),
                         power(gain), d_channel.noises[place / Period::slot]);
    }
    gradient.ignore(d_slope);
    return gradient;
}

PeriodDemodulator::Result PeriodDemodulator::run(const History& history, const Track& predicted,
                                                 std::optional<uint32_t> number, size_t length)
{
    const KnownSymbols known(number, predicted.mirrored, length);
    d_length = length;
    d_is_mirrored = predicted.mirrored;
    Result result{predicted, false, false, true};
    Track& track = result.track;
    bool must_filter = true;
    for (int round = 1;; round++) {
        if (must_filter)
            filter(history, track);
        d_is_equalized = track.equalizer.is_active();
        if (d_is_equalized)
            track.equalizer.apply(&d_matched[reach], d_equalized.size(), d_equalized.data());

        Slots slots = known.measure(symbols());
        const float noise = sync_noise(slots);
        const Carrier rest = d_carriers.best(slots, carrier_reach).carrier;
        const SlotGains turns = rest.derotations();
        multiply(slots.values.data(), turns.data(), seen_slots, slots.values.data());
        result.is_closed =
            length == seen_symbols && sync_score(symbols() + Period::symbols) > least_sync_score;
        result.is_heard = result.is_closed || pilot_evidence(slots) > least_evidence;
        const double fixed = number ? pilot_evidence(slots, 0, 2) : 0;
        result.is_numbered =
            fixed < least_evidence || pilot_evidence(slots, 1, 2) > least_number_share * fixed;

        track.smoother = predicted.smoother;
        d_channel = track.smoother.smooth(slots, noise);
        for (size_t slot = 0; slot < seen_slots; slot++)
            d_channel.gains[slot] = times(d_channel.gains[slot], std::conj(turns[slot]));
        d_silence =
            std::min(silent_snr * track.smoother.noise(),
                     silent_share * std::max(track.smoother.signal(), predicted.smoother.signal()));
        if (!result.is_heard) {
            track = predicted;
            return result;
        }

        const double snr =
            std::clamp<double>(track.smoother.signal() / track.smoother.noise(), 0.01, highest_snr);
        const double late = track.clock.learn(predicted.clock, timing_error(known));
        const double changed =
            track.equalizer.learn(predicted.equalizer, equalizer_gradient(known), snr);
        // A late sample loses 3.5 times the square in signal, and gets 2.3 times it from its
        // neighbours.
        must_filter = late * late * (3.5 + 2.3 * snr) > harmless_timing ||
                      std::abs(rest.frequency) > harmless_frequency;
        const bool is_last =
            round == most_rounds || !(must_filter || changed * snr > harmless_taps);
        if (must_filter || is_last)
            track.carrier.frequency += rest.frequency;
        if (is_last)
            break;
    }
    if (track.periods)
        track.carrier.drift += (track.carrier.frequency - predicted.carrier.frequency) /
                               Period::symbols / std::min(track.periods + 1, drift_periods);
    track.periods = std::min(track.periods + 1, drift_periods);
    return result;
}

Complex PeriodDemodulator::weighted_pilot(size_t pilot) const
{
    const size_t slot = pilot + Period::sync_slots, place = Period::pilot_place(pilot);
    const Complex value =
        place < d_length
            ? times(symbols()[place], std::conj(d_channel.gains[slot])) / d_channel.noises[slot]
            : 0;
    return d_is_mirrored ? std::conj(value) : value;
}

PeriodData PeriodDemodulator::data() const
{
    PeriodData data{Symbols(Period::data), std::vector<float>(Period::data), {}};
    const float sense = d_is_mirrored ? -1 : 1;
    size_t total = 0;
    Period::for_each_run([&](size_t place, size_t datum, size_t count, size_t pilot) {
        const size_t slot = pilot + Period::sync_slots; // the one that the run ends in
        const Complex before = d_channel.gains[slot - 1],
                      step = (d_channel.gains[slot] - before) / float(Period::slot);
        const float weight = 1 / std::max(d_channel.noises[slot - 1], d_channel.noises[slot]);
        const int own = std::min(count, d_length - std::min(d_length, place)),
                  since = place - slot_middle(slot - 1);
        const auto* __restrict in = reinterpret_cast<const float*>(symbols() + place);
        auto* __restrict weighted = reinterpret_cast<float*>(&data.weighted[datum]);
        float* __restrict weights = &data.weights[datum];
        for (int i = 0; i < own; i++) {
            const float real = before.real() + step.real() * (since + i),
                        imag = before.imag() + step.imag() * (since + i);
            weighted[2 * i] = (in[2 * i] * real + in[2 * i + 1] * imag) * weight;
            weighted[2 * i + 1] = (in[2 * i + 1] * real - in[2 * i] * imag) * (sense * weight);
            weights[i] = (real * real + imag * imag) * weight;
        }
        total += own;
        const bool is_silent = std::max(power(before), power(d_channel.gains[slot])) < d_silence;
        data.runs[pilot] = is_silent ? PeriodData::Run::silent : PeriodData::Run::received;
    });
    data.weighted.resize(total);
    data.weights.resize(total);
    return data;
}

// Each of two tests adds up the log-likelihood ratio of "it goes on", and ends where that is
// highest.
size_t PeriodDemodulator::signal_length(const Track& predicted, uint32_t number,
                                        size_t likely_end) const
{
    const KnownSymbols known(number, d_is_mirrored, d_length);
    const Slots slots = known.measure(symbols());
    Complex gain = (slots.values[0] + slots.values[1]) / 2.f;
    const float signal = power(gain) + 1e-30f,
                noise = std::max(
                    {sync_noise(slots), predicted.smoother.noise(), signal / float(highest_snr)});

    // The data's energy shows where a signal stops. It may have faded by this much until then.
    constexpr float fade = 0.7f;
    const float snr = fade * signal / noise, price = std::log1p(snr),
                slope = snr / (1 + snr) / noise;
    // In nats: what speaks against the likely end, or for a slip. That leaves the energy as it is,
    // and only the pilots show it.
    constexpr double least_lead = 8;
    const float share = std::clamp(1 / predicted.smoother.memory(), 0.05f, 1.f),
                spread = noise * (1 + share) + 0.03f * signal;

    double energy = 0, most_energy = 0, pilots = 0, most_pilots = 0;
    size_t stop = Period::sync, slip = Period::sync, slip_before_stop = SIZE_MAX;
    Period::for_each_run([&](size_t place, size_t, size_t count, size_t pilot) {
        for (size_t n = place; n < std::min(place + count, d_length); n++) {
            const bool is_likely = n < likely_end && n + 2 >= likely_end; // a pilot may be last
            energy += slope * power(symbols()[n]) - price;
            if (energy > most_energy - (is_likely ? least_lead : 0)) {
                most_energy = std::max(energy, most_energy);
                stop = n + 1;
                slip_before_stop = pilots < most_pilots - least_lead ? slip : SIZE_MAX;
            }
        }
        if (const size_t slot = pilot + Period::sync_slots;
            pilot < Period::pilots && slots.weights[slot]) {
            const Complex value = slots.values[slot];
            pilots += std::log((signal + noise) / spread) - power(value - gain) / spread +
                      power(value) / (signal + noise);
            gain += share * (value - gain);
            if (pilots > most_pilots) {
                most_pilots = pilots;
                slip = place + count + 1;
            }
        }
    });
    return std::min(stop, slip_before_stop);
}

} // namespace gr::nbmlgd::streams
