#include <gnuradio/nbmlgd/burst_modem.h>
#include "core/require.h"
#include "bursts/duplicate_filter.h"
#include "signal/tuner.h"
#include <cmath>

namespace gr::nbmlgd {

using namespace bursts;

namespace {

/// The samples that are taken between two looks at what is due.
constexpr size_t piece = 1 << 15;
/// The symbols over which a stream's DC offset is measured at its end.
constexpr size_t recent_symbols = 128;

/// Equal searches side by side, which cover `width` on each side of the center.
struct Tiling {
    Tiling(const Waveform& waveform, double width)
        : count(std::max(1.0, std::ceil(width / waveform.search_reach))), reach(width / count)
    {
    }
    double offset(size_t tile) const { return (2.0 * tile + 1 - count) * reach; }

    size_t count;
    double reach;
};

Tuner::Channels channels_for(const Waveform& waveform)
{
    return {2 * waveform.channel_reach,
            waveform.channel_reach + waveform.search_reach + waveform.half_width,
            waveform.working_sps, waveform.most_untuned_sps};
}

struct Tile {
    size_t channel;
    std::unique_ptr<Search> search;
};

/// A burst on which no attempt could be made.
Reception unread(const Placement& placement)
{
    Reception reception{{}, placement.start, placement.frequency, 0};
    reception.burst.payload.resize(placement.header.payload_bytes);
    return reception;
}

/// A header to read, or else a payload.
struct Work {
    size_t channel;
    Candidate candidate;
    std::unique_ptr<PendingBurst> burst = nullptr;
    DuplicateFilter::Entry* entry = nullptr;

    int64_t first() const { return burst ? burst->first : candidate.first; }
};

} // namespace

// The search never pauses, not even inside a burst. So a burst that is cut short, or a false one,
// hides no other. Each piece of work waits for a certain sample and reads none after it, and the
// pieces run in the order of those samples. That makes the result independent of the calls.
// Times are in the channels' samples, until report() turns them into the stream's.
struct BurstDemodulator::State {
    State(BurstFormat::sptr format, const ReceiverSettings& settings)
        : waveform(find_waveform(settings.tones, std::move(format))), band(settings.band),
          tiling(*waveform, checked_search(waveform->occupancy(), band, settings.search) *
                                band.samples_per_symbol),
          tuner(channels_for(*waveform), band, -tiling.offset(0)),
          sps(band.samples_per_symbol / tuner.decimation()),
          receiver(waveform->receiver(sps, settings.max_iterations)),
          budget(settings.real_time ? band.sample_rate : 0), duplicates(*waveform, band)
    {
        require(!settings.real_time || band.sample_rate, Argument{"real_time"}, " needs the ",
                Argument{"sample_rate"});
        restart();
    }

    void restart()
    {
        tiles.clear();
        for (size_t i = 0; i < tiling.count; i++) {
            const size_t channel = tuner.nearest(tiling.offset(i));
            tiles.push_back({channel, receiver->search(tiling.offset(i) - tuner.offset(channel),
                                                       tiling.reach)});
        }
        channels.assign(tuner.channels(), History(-std::min<int64_t>(search().first_needed(), 0)));
        tuner.restart();
        receiver->restart();
        waiting.clear();
        duplicates.clear();
        stream_end = INT64_MAX;
        taken = reached = 0;
    }

    /// All the searches keep step, so any speaks for them.
    const Search& search() const { return *tiles[0].search; }
    /// Only once the stream has ended can the search be over.
    bool is_searching() const { return search().first_needed() < stream_end; }

    void push(const Complex* samples, size_t count, std::vector<Burst>& found, const Poll& poll)
    {
        budget.begin(count);
        taken += count;
        tuner.push(samples, count, channels);
        run(found, poll);
        budget.end();
    }

    void run(std::vector<Burst>& found, const Poll& poll)
    {
        for (;;) {
            const int64_t due = waiting.empty() ? INT64_MAX : waiting.begin()->first;
            const int64_t step = is_searching() ? search().needs() : INT64_MAX;
            if (std::min(due, step) > channels[0].end())
                break;
            if (step < due) {
                search_on();
                continue;
            }
            Work work = std::move(waiting.extract(waiting.begin()).mapped());
            if (work.burst)
                read_payload(std::move(work), found, poll);
            else
                read_header(std::move(work));
        }
        forget();
    }

    void search_on()
    {
        // The last steps run on into silence, which is no part of the stream.
        const int64_t reach = std::min<int64_t>(search().needs() * tuner.decimation(), taken);
        const bool has_time = budget.allows(TimeBudget::Work::search);
        for (const Tile& tile : tiles) {
            if (!has_time) {
                tile.search->skip();
                continue;
            }
            for (const Candidate& candidate : tile.search->step(channels[tile.channel]))
                waiting.emplace(candidate.end, Work{tile.channel, candidate});
        }
        if (!has_time)
            skipped.samples += reach - reached;
        reached = reach;
    }

    void read_header(Work work)
    {
        // A preamble can show in two steps of a search, and in two searches.
        const double offset = tuner.offset(work.channel);
        if (duplicates.explains(work.candidate.anchor / sps, offset + work.candidate.frequency,
                                work.candidate.lead))
            return;
        work.burst = receiver->read_header(channels[work.channel], work.candidate, budget);
        if (!work.burst)
            return;
        Placement placement = work.burst->placement;
        placement.start /= sps;
        placement.anchor /= sps;
        placement.frequency += offset;
        work.entry = &duplicates.add(placement, work.burst->end);
        waiting.emplace(work.entry->due, std::move(work));
    }

    void read_payload(Work work, std::vector<Burst>& found, const Poll& poll)
    {
        DuplicateFilter::Entry& entry = *work.entry;
        if (const DuplicateFilter::Entry* stronger = duplicates.stronger_copy(entry)) {
            entry.due = stronger->due;
            waiting.emplace(entry.due, std::move(work));
            return;
        }
        if (!budget.allows(TimeBudget::Work::decoding)) {
            entry.is_pending = false;
            skipped.bursts++;
            return;
        }
        const std::optional<double> buried = duplicates.buried_from(entry);
        const ReadOptions options{poll, budget, receiver->max_iterations(),
                                  !duplicates.has_good_copy(entry),
                                  buried ? std::optional(*buried * sps) : std::nullopt};
        const size_t refusals = budget.refusals();
        std::optional<Reception> read =
            driver.run(*work.burst->reader(channels[work.channel], options), options);
        Reception reception = read ? std::move(*read) : unread(work.burst->placement);
        skipped.bursts += !reception.burst.ok && budget.refusals() > refusals;
        if (duplicates.close(entry, reception.burst))
            found.push_back(report(std::move(reception), work));
    }

    Burst report(Reception reception, const Work& work) const
    {
        const double per_symbol = band.samples_per_symbol;
        Burst& burst = reception.burst;
        burst.mode = work.entry->placement.header.mode;
        burst.start = std::llround(reception.start * tuner.decimation());
        burst.length = std::ceil(work.entry->placement.periods * per_symbol);
        burst.frequency =
            band.center + (tuner.offset(work.channel) + reception.frequency) / per_symbol;
        burst.drift = reception.drift / (per_symbol * per_symbol);
        return std::move(burst);
    }

    int64_t settled() const
    {
        int64_t first = search().first_needed();
        for (const auto& [due, work] : waiting)
            first = std::min(first, work.first());
        return first;
    }

    void forget()
    {
        std::vector<int64_t> firsts(channels.size(),
                                    is_searching() ? search().first_needed() : INT64_MAX);
        for (const auto& [due, work] : waiting)
            firsts[work.channel] = std::min(firsts[work.channel], work.first());
        for (size_t i = 0; i < channels.size(); i++)
            channels[i].forget_before(firsts[i]);
        duplicates.forget_before(settled() / sps);
    }

    /// The stream goes on as its DC offset alone, until no burst can have begun before its end.
    void finish(std::vector<Burst>& found, const Poll& poll)
    {
        tuner.flush(channels);
        stream_end = channels[0].end();
        std::vector<Complex> levels, silence;
        for (const History& channel : channels)
            levels.push_back(channel.recent_mean(recent_symbols * sps));
        budget.begin(0);
        while (is_searching() || !waiting.empty()) {
            for (size_t i = 0; i < channels.size(); i++) {
                silence.assign(waveform->head_symbols * sps, levels[i]);
                channels[i].append(silence.data(), silence.size());
            }
            run(found, poll);
        }
        budget.end();
    }

    const Waveform::sptr waveform;
    const Band band;
    const Tiling tiling;
    Tuner tuner;
    const double sps;
    const std::unique_ptr<Receiver> receiver;
    AttemptDriver driver;
    TimeBudget budget;
    Skipped skipped;
    DuplicateFilter duplicates;
    std::vector<History> channels;
    std::vector<Tile> tiles;
    std::multimap<int64_t, Work> waiting; ///< by the sample that each waits for
    int64_t stream_end;
    int64_t taken, reached; ///< the stream's samples so far, and those that the search has passed
};

BurstDemodulator::BurstDemodulator(BurstFormat::sptr format, const ReceiverSettings& settings)
{
    require(format != nullptr, "a demodulator needs the burst format");
    d_state = std::make_unique<State>(std::move(format), settings);
}

BurstDemodulator::BurstDemodulator(BurstFormat::sptr format, double samples_per_symbol,
                                   int64_t max_iterations)
    : BurstDemodulator(std::move(format), ReceiverSettings{Band::per_symbol(samples_per_symbol)})
{
    set_max_iterations(max_iterations);
}

BurstDemodulator::~BurstDemodulator() = default;

int BurstDemodulator::max_iterations() const { return d_state->receiver->max_iterations(); }
void BurstDemodulator::set_max_iterations(int64_t limit)
{
    d_state->receiver->set_max_iterations(limit);
}
int64_t BurstDemodulator::settled() const
{
    return d_state->settled() * int64_t(d_state->tuner.decimation());
}
Skipped BurstDemodulator::skipped() const { return d_state->skipped; }
void BurstDemodulator::restart() { d_state->restart(); }

std::vector<Burst> BurstDemodulator::push(const Complex* samples, size_t count, const Poll& poll)
{
    std::vector<Burst> found;
    for (size_t done = 0; done < count; done += piece) {
        if (done && poll)
            poll();
        d_state->push(samples + done, std::min(piece, count - done), found, poll);
    }
    return found;
}

std::vector<Burst> BurstDemodulator::push_audio(const float* samples, size_t count,
                                                const Poll& poll)
{
    std::vector<Burst> found;
    for (size_t done = 0; done < count; done += piece) {
        if (done && poll)
            poll();
        const std::vector<Complex> part(samples + done, samples + std::min(count, done + piece));
        d_state->push(part.data(), part.size(), found, poll);
    }
    return found;
}

std::vector<Burst> BurstDemodulator::finish(const Poll& poll)
{
    std::vector<Burst> found;
    d_state->finish(found, poll);
    restart();
    return found;
}

} // namespace gr::nbmlgd
