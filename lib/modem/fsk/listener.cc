#include "modem/fsk/listener.h"
#include <gnuradio/nbmlgd/tones.h>
#include "core/require.h"
#include "modem/fsk/fading.h"
#include <cmath>
#include <numeric>

namespace gr::nbmlgd {
namespace {

/// In nats, of weigh_tones(). Sync tones with less than the first are not worth a search for the
/// header. The whole head needs the second, which another burst's tones seldom reach.
constexpr float least_sync_evidence = -4, least_evidence = 16;
/// In the same nats. No other burst's tones have matched a head this well.
constexpr float certain_evidence = 32;
/// In nats. The head's energy must also be this unlikely in noise, which then gives a false header
/// about once in 10^7 symbols.
constexpr double least_surprise = 29;
/// No burst under this Es/N0 decodes, so a lower estimate is of one that has faded in part.
constexpr double least_snr = 2;
/// On the shortest codes, so many searches miss half as many bursts as the usual depth does. They
/// take some tens of milliseconds.
constexpr size_t longest_deep_message = 144;
constexpr double deep_searches = 192;

/// The log of how unlikely it is that `count` exponential values of mean 1 add up to `sum`.
double surprise(double sum, double count)
{
    const double mean = sum / count;
    return mean > 1 ? count * (mean - 1 - std::log(mean)) +
                          std::log((mean - 1) * std::sqrt(2 * M_PI * count))
                    : 0;
}

/// Brings the tones that are mostly strong down to the others, since a head uses each but seldom.
void flatten(std::vector<float>& energies, int tones)
{
    constexpr float ratio = 2.5f; // of medians over 32 symbols, which noise hardly ever shows
    std::vector<float> medians, column(energies.size() / tones);
    for (int tone = 0; tone < tones; tone++) {
        for (size_t n = 0; n < column.size(); n++)
            column[n] = energies[n * tones + tone];
        medians.push_back(quantile(column, 0.5));
    }
    const float usual = quantile(medians, 0.5);
    for (int tone = 0; tone < tones; tone++)
        for (size_t n = 0; n < column.size() && medians[tone] > ratio * usual; n++)
            energies[n * tones + tone] *= usual / medians[tone];
}

/// The energies over the noise, which is a symbol's own where a pulse has hit it.
std::vector<float> over_noise(std::vector<float> energies, int tones, float noise)
{
    constexpr float pulse_ratio = 2.5f;
    flatten(energies, tones);
    for (float* row = energies.data(); row != energies.data() + energies.size(); row += tones) {
        const float own = noise_among(row, tones),
                    scale = 1 / (own > pulse_ratio * noise ? own : std::max(noise, 1e-25f));
        std::transform(row, row + tones, row, [&](float energy) { return scale * energy; });
    }
    return energies;
}

/// What a constellation sink can show of FSK: each symbol's strongest tone as an angle, and its
/// amplitude over the mean one.
Symbols as_points(const float* energies, size_t count, int tones)
{
    Symbols points;
    double total = 1e-25;
    for (const float* row = energies; points.size() < count; row += tones) {
        const float* peak = std::max_element(row, row + tones);
        points.push_back(std::polar<float>(std::sqrt(*peak), 2 * M_PI * (peak - row) / tones));
        total += std::sqrt(*peak);
    }
    for (Complex& point : points)
        point *= count / total;
    return points;
}

/// Es/N0, from the energies of the tones that were sent.
double measure_snr(const std::vector<float>& energies, const Tones& sent, int tones)
{
    double own = 0, others = 1e-25;
    for (size_t n = 0; n < sent.size(); n++)
        for (int tone = 0; tone < tones; tone++)
            (tone == sent[n] ? own : others) += energies[n * tones + tone];
    return std::max(own * (tones - 1) / others - 1, 1e-9);
}

} // namespace

class FskListener::Announced : public Announcement
{
public:
    Announced(FskListener& listener, BurstHeader header, Grid found, double power, bool is_certain)
        : layout(listener.d_format, header), grid(found), d_listener(listener)
    {
        const double sps = listener.d_tools.sps;
        footprint = {header,
                     grid.time - ramp_symbols * sps,
                     layout.length() + 2 * ramp_symbols,
                     grid.time,
                     grid.frequency,
                     power,
                     is_certain};
        first = std::floor(grid.time - sps);
        end = std::llround(grid.time + layout.length() * sps);
    }

    Reception read(const History& history, const Effort& effort) const override
    {
        return d_listener.read_payload(history, *this, effort);
    }

    const FskLayout layout;
    const Grid grid;

private:
    FskListener& d_listener;
};

FskListener::FskListener(const FskFormat& format, double sps, int64_t max_iterations)
    : d_format(format), d_tools(format, sps), d_tracker(format.tones, sps),
      d_deep_searchers("bp-osd", {{"depth", deep_searches}})
{
    FskListener::set_max_iterations(max_iterations);
}

void FskListener::set_max_iterations(int64_t limit)
{
    d_max_iterations = require_range("max_iterations", limit, 0, Decoder::iteration_limit);
}

std::unique_ptr<Announcement> FskListener::read_header(const History& history,
                                                       const Candidate& candidate, Budget&)
{
    const int tones = d_format.tones;
    const size_t length = d_format.head_length();
    Excerpt excerpt(history, candidate.first, candidate.end);
    d_tools.cleaner.clean(excerpt.samples.data(), excerpt.samples.size(), Cleaner::Pulses::blank);
    const Grid grid = d_tracker.refine(
        excerpt, {candidate.anchor, candidate.frequency, candidate.kind == 1}, d_format.sync, 2);
    std::vector<float> energies = d_tracker.read(excerpt, grid, length);
    flatten(energies, tones);

    std::vector<float> weights = energies;
    float of_sync = 0;
    for (size_t n = 0; n < length; n++) {
        weigh_tones(&weights[n * tones], tones);
        of_sync += n % 2 ? 0 : weights[n * tones + d_format.sync[n / 2]];
    }
    if (of_sync < least_sync_evidence)
        return nullptr;

    float highest = least_evidence - of_sync;
    std::optional<BurstHeader> header;
    for (size_t index = 0; index < d_format.headers().size(); index++) {
        const uint8_t* own = d_format.header_tones(index);
        float sum = 0;
        for (size_t i = 0; i < length / 2; i++)
            sum += weights[(2 * i + 1) * tones + own[i]];
        if (sum > highest) {
            highest = sum;
            header = d_format.headers()[index];
        }
    }
    if (!header)
        return nullptr;

    const Tones head = d_format.head(*header);
    double sum = 0;
    std::vector<float> powers;
    for (size_t n = 0; n < length; n++) {
        const float* row = &energies[n * tones];
        const float own = row[head[n]], all = std::accumulate(row, row + tones, 0.f);
        sum += own * (tones - 1) / std::max(all - own, 1e-3f * own + 1e-25f);
        powers.push_back(own);
    }
    // Each symbol's own noise is a little in doubt, which spreads the sum.
    if (surprise(sum * (tones - 3) / (tones - 1), length) < least_surprise)
        return nullptr;
    return std::make_unique<Announced>(*this, *header, grid,
                                       quantile(powers, 0.5) * std::pow(excerpt.scale, 2),
                                       of_sync + highest > certain_evidence);
}

Reception FskListener::read_payload(const History& history, const Announced& announced,
                                    const Effort& effort)
{
    const FskLayout& layout = announced.layout;
    const int tones = d_format.tones;
    const double sps = d_tools.sps;
    const size_t head = layout.head().size(), length = layout.length();
    const size_t count =
        effort.buried
            ? std::clamp<double>((*effort.buried - announced.grid.time) / sps, head, length)
            : length;
    const int64_t end = std::min<int64_t>(announced.end, announced.grid.time + (count + 1) * sps);

    Excerpt excerpt(history, announced.first, end);
    const bool is_changed =
        d_tools.cleaner
            .clean(excerpt.samples.data(), excerpt.samples.size(), Cleaner::Pulses::blank)
            .has_changed;
    const Grid grid = d_tracker.refine(excerpt, announced.grid, layout.head(), 1);

    Heard heard = d_tracker.follow(excerpt, grid, layout.head(), count, Tracker::Frequency::drifts);
    std::vector<float> likelihoods(heard.energies.size());
    ToneEstimate estimate = demap_tones(heard.energies.data(), count, tones, likelihoods.data());

    std::optional<Reception> best;
    const int limit = d_max_iterations;
    int iterations = 0;
    // Says whether a further attempt should follow.
    const auto fails = [&](DecoderShelf& shelf) {
        likelihoods.resize(length * tones);
        const float* payload = &likelihoods[head * tones];
        Packet packet = effort.buried
                            ? layout.best_guess(payload)
                            : layout.decode(shelf.get(layout.code(), limit), payload, effort.poll);
        for (const FrameStatus& status : packet.codewords)
            iterations += status.iterations;
        if (packet.ok || !best)
            best = describe(layout, heard, std::move(packet), estimate.snr);
        best->burst.iterations = iterations;
        return !best->burst.ok && !effort.buried && effort.is_wanted &&
               effort.budget.allows(Budget::Work::rescue);
    };
    const auto demap_fading = [&] {
        likelihoods = demap_fading_tones(over_noise(heard.energies, tones, estimate.noise), tones,
                                         std::max(estimate.snr, least_snr));
    };

    const bool searches = is_worth_searching(*layout.code(), limit);
    const auto strongest = [&]() -> DecoderShelf& {
        if (!searches)
            return d_decoders;
        const bool goes_deep = layout.code()->message_bits() <= longest_deep_message &&
                               effort.budget.allows(Budget::Work::deep_search);
        return goes_deep ? d_deep_searchers : d_searchers;
    };
    if (!fails(d_decoders) || (searches && !fails(strongest())))
        return *best;
    demap_fading();
    if (!fails(strongest()))
        return *best;
    heard = d_tracker.follow(excerpt, grid, layout.head(), count, Tracker::Frequency::stays);
    estimate = demap_tones(heard.energies.data(), count, tones, likelihoods.data());
    demap_fading();
    if (!fails(strongest()) || !is_changed)
        return *best;
    // A payload can keep to one tone, and so look like a carrier.
    heard = d_tracker.follow(Excerpt(history, announced.first, end), grid, layout.head(), count,
                             Tracker::Frequency::drifts);
    likelihoods = heard.energies;
    for (size_t n = 0; n < count; n++)
        weigh_tones(&likelihoods[n * tones], tones);
    fails(d_decoders);
    return *best;
}

Reception FskListener::describe(const FskLayout& layout, const Heard& heard, Packet packet,
                                double snr) const
{
    const int tones = d_format.tones;
    const size_t head = layout.head().size();
    Burst burst;
    burst.ok = packet.ok;
    burst.mirrored = heard.grid.mirrored;
    burst.snr_db =
        10 * std::log10(
                 packet.ok ? measure_snr(heard.energies, layout.tones(packet.payload.data()), tones)
                           : std::max(snr, 1e-9));
    burst.symbols = as_points(heard.energies.data() + head * tones,
                              heard.energies.size() / tones - head, tones);
    burst.payload = std::move(packet.payload);
    return {std::move(burst), heard.grid.time - ramp_symbols * d_tools.sps, heard.grid.frequency,
            heard.drift};
}

} // namespace gr::nbmlgd
