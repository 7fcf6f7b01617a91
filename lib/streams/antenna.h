#pragma once

#include "streams/acquisition.h"
#include "streams/front_end.h"
#include "streams/number_search.h"
#include <deque>

namespace gr::nbmlgd::streams {

struct NumberedPeriod {
    uint32_t number;
    PeriodData data;
    /// How many samples the antenna had taken when it gave this, and when it had locked.
    uint64_t sample, lock_sample;
};

/// One radio's receiver, from samples to numbered periods. It searches for a sync word, reads the
/// number, and then follows the signal. Each step waits for a certain sample and reads none after
/// it, so the result does not depend on the calls.
class Antenna
{
public:
    /// `search` is in symbol rates.
    Antenna(const StreamSettings& settings, double search);

    /// Takes one step's samples at most, and returns how many.
    size_t push(const Complex* samples, size_t count);
    void finish();

    uint64_t taken() const { return d_taken; }
    bool is_finished() const { return d_end != INT64_MAX; }
    /// While it is locked: the first number that it has yet to give.
    std::optional<uint32_t> next_number() const;
    const StreamLock& lock() const { return d_lock; }

    std::deque<NumberedPeriod> periods;

private:
    /// A period after which the next sync word was missing. The signal has faded, slipped or
    /// stopped.
    struct Held {
        Track predicted;
        uint32_t number;
        PeriodData data;
    };

    void run();
    /// Each does one step, or returns false if that needs more samples.
    bool search();
    bool confirm();
    bool follow();

    void read_number(const Track& predicted, size_t length);
    void receive(const Track& predicted, size_t length);
    void give(uint32_t number, PeriodData data)
    {
        periods.push_back({number, std::move(data), d_taken, d_lock_sample});
    }
    /// Has the search also cover a carrier that has left it.
    void remember(double carrier);
    /// Gives what there is of the first period that is held, and goes back to searching.
    void lose();
    /// The symbols of a period that lie before the stream's end.
    size_t length_of(const Clock& clock) const;
    int64_t needs(double start) const;

    const double d_symbol_rate, d_center; // in cycles per sample of the radio
    const int d_tail;                     // the symbols that a stream has after its last one's peak
    FrontEnd d_front;
    MatchedFilter d_filter;
    SyncSearch d_search;
    Acquisition d_acquisition{d_filter};
    PeriodDemodulator d_demodulator{d_filter};

    std::vector<double> d_frequencies; // that the search tries: the user's, then the last lock's
    size_t d_given_frequencies;
    int64_t d_search_time;
    std::optional<Candidate> d_candidate;

    std::optional<Track> d_track; // for the next period
    std::optional<uint32_t> d_number;
    NumberSearch d_numbers;
    std::deque<Track> d_unnumbered;
    std::deque<Held> d_held;
    size_t d_unheard = 0; // periods in a row
    size_t d_trusted = 0; // the next periods, from which the number has just been read

    uint64_t d_taken = 0, d_lock_sample = 0;
    int64_t d_end = INT64_MAX;
    StreamLock d_lock;
};

} // namespace gr::nbmlgd::streams
