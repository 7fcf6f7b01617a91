#include <gnuradio/nbmlgd/burst_modem.h>
#include "core/require.h"
#include "bursts/duplicate_filter.h"
#include "bursts/search_schedule.h"
#include "bursts/tiling.h"
#include "bursts/worker.h"
#include <cmath>

namespace gr::nbmlgd {

namespace bursts {

/// The samples that are taken between two looks at what is due.
constexpr size_t piece = 1 << 15;
/// The symbols over which a stream's DC offset is measured at its end.
constexpr size_t recent_symbols = 128;
/// In nats. Noise hardly ever gives a candidate this lead, so a burst has begun.
constexpr float certain_lead = 10;

/// In samples.
double checked_stall(const ReceiverSettings& settings)
{
    require(!settings.real_time || settings.band.sample_rate, Argument{"real_time"}, " needs the ",
            Argument{"sample_rate"});
    if (!settings.max_stall)
        return std::min<double>(ReceiverSettings::default_stall,
                                ReceiverSettings::default_stall_seconds *
                                    settings.band.sample_rate);
    require(settings.real_time, Argument{"max_stall"}, " needs ", Argument{"real_time"});
    require(*settings.max_stall >= 0, Argument{"max_stall"}, " must be 0 or more samples, not ",
            *settings.max_stall);
    return *settings.max_stall;
}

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

} // namespace bursts

using namespace bursts;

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
          schedule(tiling.count, waveform->head_symbols), duplicates(*waveform, band)
    {
        const double stall = checked_stall(settings);
        if (settings.real_time) {
            budget = TimeBudget(Worker::own_share * Worker::capacity / band.sample_rate);
            worker.emplace(band.sample_rate, stall, [this](auto&... arguments) {
                push_in_time(arguments...);
                return status();
            });
        }
        restart();
    }

    void restart()
    {
        if (worker)
            worker->cancel();
        schedule = SearchSchedule(tiling.count, waveform->head_symbols);
        origin = 0;
        begin_turn();
        if (worker)
            worker->set_status(status());
    }

    /// Begins to search the schedule's tiles, as if the stream began here.
    void begin_turn()
    {
        Tiling part = tiling;
        part.count = schedule.count();
        const double middle = tiling.offset(schedule.first()) - part.offset(0);
        if (middle != tuned || (!tiles.empty() && tiles.size() != part.count)) {
            Tuner::Channels wanted = channels_for(*waveform);
            wanted.most_untuned_sps = 0; // the receiver's rate stays that of the whole search
            Band moved = band;
            moved.center += middle / band.samples_per_symbol;
            tuner = Tuner(wanted, moved, -part.offset(0));
            tuned = middle;
        }
        tiles.clear();
        for (size_t i = 0; i < part.count; i++) {
            const size_t channel = tuner.nearest(part.offset(i));
            tiles.push_back(
                {channel, receiver->search(part.offset(i) - tuner.offset(channel), part.reach)});
        }
        channels.assign(tuner.channels(), History(-std::min<int64_t>(search().first_needed(), 0)));
        tuner.restart();
        receiver->restart();
        waiting.clear();
        duplicates.clear();
        stream_end = INT64_MAX;
        taken = reached = 0;
        earliest = settled() * int64_t(tuner.decimation());
        is_between_turns = false;
    }

    /// Gives up all that is under way.
    void end_turn()
    {
        for (const auto& [due, work] : waiting)
            skipped.bursts += work.burst != nullptr;
        waiting.clear();
        skipped.samples += taken - reached;
        origin += taken;
        taken = reached = 0;
        is_between_turns = true;
    }

    /// A channel's frequency, in symbol rates from the band's center.
    double offset_of(size_t channel) const { return tuned + tuner.offset(channel); }

    /// All the searches keep step, so any speaks for them.
    const Search& search() const { return *tiles[0].search; }
    /// Only once the stream has ended can the search be over.
    bool is_searching() const { return search().first_needed() < stream_end; }

    void push(const Complex* samples, size_t count, std::vector<Burst>& found, const Poll& poll)
    {
        taken += count;
        tuner.push(samples, count, channels);
        run(found, poll);
    }

    /// Between two turns, samples do not even go through the tuner, which alone can be too slow.
    void push_in_time(const Worker::Piece& next, std::vector<Burst>& found, const Poll& poll)
    {
        budget.set_deadline(next.deadline);
        const bool is_lost = next.samples.empty() || !budget.allows(TimeBudget::Work::decoding);
        if (is_lost || (schedule.is_paused() && waiting.empty()))
            end_turn();
        if (is_between_turns) {
            if (is_lost || !budget.allows(TimeBudget::Work::resumption)) {
                skipped.samples += next.count;
                origin += next.count;
                return;
            }
            schedule.next_turn();
            begin_turn();
        }
        push(next.samples.data(), next.count, found, poll);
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
        const bool has_time =
            schedule.takes_step((reach - reached) / band.samples_per_symbol, budget);
        for (const Tile& tile : tiles) {
            if (!has_time) {
                tile.search->skip();
                continue;
            }
            for (const Candidate& candidate : tile.search->step(channels[tile.channel]))
                waiting.emplace(candidate.end, Work{tile.channel, candidate});
        }
        skipped.samples += std::llround((reach - reached) * (1 - has_time * schedule.share()));
        reached = reach;
    }

    void read_header(Work work)
    {
        // A preamble can show in two steps of a search, and in two searches.
        const double offset = offset_of(work.channel);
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
        const Poll poll_in_time = [&] {
            if (poll)
                poll();
            budget.check();
        };
        const ReadOptions options{poll_in_time, budget, receiver->max_iterations(),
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
        burst.start = origin + std::llround(reception.start * tuner.decimation());
        burst.length = std::ceil(work.entry->placement.periods * per_symbol);
        burst.frequency =
            band.center + (offset_of(work.channel) + reception.frequency) / per_symbol;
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

    ReceiverStatus status() const
    {
        if (is_between_turns)
            return {origin + earliest, skipped};
        const bool is_hearing = std::any_of(waiting.begin(), waiting.end(), [](const auto& each) {
            return each.second.burst || each.second.candidate.lead >= certain_lead;
        });
        return {origin + settled() * int64_t(tuner.decimation()), skipped, is_hearing};
    }
    /// The same for the caller, who must leave alone what a worker may be changing.
    ReceiverStatus known_status() const { return worker ? worker->status() : status(); }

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
        if (worker) {
            found = worker->drain(poll);
            budget.set_deadline(worker->next_deadline());
        }
        if (is_between_turns)
            return;
        tuner.flush(channels);
        stream_end = channels[0].end();
        std::vector<Complex> levels, silence;
        for (const History& channel : channels)
            levels.push_back(channel.recent_mean(recent_symbols * sps));
        while (is_searching() || !waiting.empty()) {
            for (size_t i = 0; i < channels.size(); i++) {
                silence.assign(waveform->head_symbols * sps, levels[i]);
                channels[i].append(silence.data(), silence.size());
            }
            run(found, poll);
        }
    }

    const Waveform::sptr waveform;
    const Band band;
    const Tiling tiling;
    Tuner tuner;
    const double sps;
    const std::unique_ptr<Receiver> receiver;
    AttemptDriver driver;
    TimeBudget budget;
    SearchSchedule schedule;
    Skipped skipped;
    DuplicateFilter duplicates;
    std::vector<History> channels;
    std::vector<Tile> tiles;
    std::multimap<int64_t, Work> waiting; ///< by the sample that each waits for
    int64_t stream_end;
    int64_t origin;         ///< the stream's samples before this turn
    int64_t taken, reached; ///< the turn's samples so far, and those that the search has passed
    double tuned = 0;       ///< the tuner's middle, in symbol rates from the band's center
    int64_t earliest; ///< the least start that a turn can give a burst, from the turn's origin
    bool is_between_turns;
    std::optional<Worker> worker; ///< with `real_time`. It comes last, so that it ends first.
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
int64_t BurstDemodulator::settled() const { return d_state->known_status().settled; }
Skipped BurstDemodulator::skipped() const { return d_state->known_status().skipped; }
bool BurstDemodulator::is_hearing() const { return d_state->known_status().is_hearing; }
bool BurstDemodulator::is_busy() const { return d_state->worker && d_state->worker->is_busy(); }
void BurstDemodulator::restart() { d_state->restart(); }

std::vector<Burst> BurstDemodulator::push(const Complex* samples, size_t count, const Poll& poll)
{
    if (d_state->worker)
        return d_state->worker->push(samples, count, poll);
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
    if (d_state->worker)
        return d_state->worker->push(samples, count, poll);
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
