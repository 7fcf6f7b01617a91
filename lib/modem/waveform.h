// What PSK and FSK each give the modem. All else is shared. Here a frequency is in symbol rates,
// which are cycles per symbol, and a time is in the samples that the waveform is given.
#pragma once

#include <gnuradio/nbmlgd/burst_modem.h>
#include "modem/budget.h"
#include "modem/history.h"

namespace gr::nbmlgd {

/// One burst around the frequency zero.
class Transmission
{
public:
    virtual ~Transmission() = default;
    virtual int64_t length() const = 0;
    /// Writes the samples from `first` on over `count` zeros.
    virtual void render(int64_t first, size_t count, Complex* out) const = 0;
};

class Sender
{
public:
    virtual ~Sender() = default;
    virtual std::shared_ptr<const Transmission> send(const uint8_t* payload, size_t bytes,
                                                     size_t lead_in) const = 0;
};

/// A place where a burst may begin.
struct Candidate {
    double start;  ///< of the burst's samples
    double anchor; ///< a time in the burst that is the same for every kind of preamble
    double frequency;
    int kind;           ///< of preamble, as the waveform counts them
    float lead;         ///< of its score over the search's threshold, roughly in nats
    int64_t first, end; ///< the samples that its header needs
};

/// Looks for preambles around one frequency.
class Search
{
public:
    virtual ~Search() = default;
    /// The next step reads the samples before this one.
    virtual int64_t needs() const = 0;
    /// No later step or candidate needs a sample before this one.
    virtual int64_t first_needed() const = 0;
    virtual std::vector<Candidate> step(const History& history) = 0;
    /// Passes over a step's samples.
    virtual void skip() = 0;
};

/// Where a burst lies, as its header tells.
struct Footprint {
    BurstHeader header;
    double start, periods; ///< its first sample, and its length in symbol periods
    double anchor;
    double frequency;
    double power;    ///< at the stream's scale
    bool is_certain; ///< the header is too good to be a chance match in another burst's symbols
};

/// How hard a waveform may try.
struct Effort {
    const Poll& poll;
    Budget& budget;
    /// No copy of this burst has come through, so it is worth the work that a hard burst needs.
    bool is_wanted;
    /// Other bursts have buried this one from this time on, so a best guess will do.
    std::optional<double> buried;
};

/// A decoded burst, with its place in the waveform's units.
struct Reception {
    Burst burst;
    double start, frequency;
    double drift; ///< in cycles per symbol for each symbol
};

/// A burst whose header has been read.
class Announcement
{
public:
    virtual ~Announcement() = default;
    /// Reads no sample from `end` on.
    virtual Reception read(const History& history, const Effort& effort) const = 0;

    Footprint footprint;
    int64_t first, end; ///< the samples that it needs
};

class Listener
{
public:
    virtual ~Listener() = default;
    virtual int max_iterations() const = 0;
    virtual void set_max_iterations(int64_t max_iterations) = 0;

    /// Forgets what earlier bursts have taught it.
    virtual void restart() {}

    /// Covers `reach` on each side of `frequency`. It uses this listener's work space.
    virtual std::unique_ptr<Search> search(double frequency, double reach) = 0;
    /// Gives nothing if the candidate has no good header.
    virtual std::unique_ptr<Announcement>
    read_header(const History& history, const Candidate& candidate, Budget& budget) = 0;
};

class Waveform
{
public:
    virtual ~Waveform() = default;

    virtual std::unique_ptr<Sender> sender(BurstFormat::sptr format, size_t mode,
                                           double samples_per_symbol) const = 0;
    virtual std::unique_ptr<Listener> listener(BurstFormat::sptr format, double samples_per_symbol,
                                               int64_t max_iterations) const = 0;

    std::string name;
    double half_width;       ///< of the spectrum
    double least_sps;        ///< the fewest samples a symbol that hold it
    double working_sps;      ///< a tuner gives a listener from this many up to twice that,
    double most_untuned_sps; ///< and is left out up to this many, if there is nothing to tune
    double default_search, widest_search;
    double search_reach;  ///< the most that one Search covers on each side
    double channel_reach; ///< the same for the centers of the searches in one channel of a tuner
    bool has_aliases = false; ///< its data show faintly at every multiple of the symbol rate
    double head_symbols;      ///< in the shortest preamble and header
};

/// `tones` is 0 for PSK. Throws std::invalid_argument if no waveform has that many.
const Waveform& find_waveform(int tones);
const Waveform& psk_waveform();
const Waveform& fsk_waveform(int tones);

/// Throws std::invalid_argument unless the waveform fits into the band.
void require_fit(const Waveform& waveform, const Band& band);
/// The same for the search too, which it returns in cycles per sample.
double checked_search(const Waveform& waveform, const ReceiverSettings& settings);

} // namespace gr::nbmlgd
