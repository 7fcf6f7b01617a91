// A payload is read by a list of attempts. Each waveform has its list, and one driver runs it.
#pragma once

#include <gnuradio/nbmlgd/burst_modem.h>
#include "bursts/decoder_cache.h"
#include "bursts/time_budget.h"

namespace gr::nbmlgd::bursts {

struct ReadOptions {
    const Poll& poll;
    TimeBudget& budget;
    int max_iterations;
    /// No copy of this burst has come through, so it is worth the attempts after the first.
    bool may_retry;
    /// Other bursts have buried this one from this time on, so a best guess will do.
    std::optional<double> buried;
};

/// A decoded burst, with its place in the waveform's units.
struct Reception {
    Burst burst;
    double start, frequency;
    double drift; ///< in cycles per symbol for each symbol
};

enum class Decoding {
    message_passing,
    /// `bp-osd`, with the CRC choosing among its words. Where that cannot be had, there is no
    /// attempt.
    search,
    search_or_message_passing
};

struct Attempt {
    /// Makes the soft values, or keeps the last ones. Returns false to leave the attempt out.
    std::function<bool()> demodulate;
    Decoding decoding;
};

/// The attempts on one burst, and what they share.
class PayloadReader
{
public:
    virtual ~PayloadReader() = default;

    /// The quickest first.
    virtual std::vector<Attempt> attempts() = 0;
    virtual const Code::sptr& code() const = 0;
    /// Whether the shortest codes are worth a search that takes tens of milliseconds.
    virtual bool searches_deeply() const { return false; }
    /// What the burst reports, given the sum over all the attempts.
    virtual int iterations(int sum) const { return sum; }

    /// These three work on the latest soft values.
    virtual Packet pass_messages() = 0;
    virtual Packet search(const Decoder& decoder) = 0;
    virtual Reception describe(Packet packet) = 0;
};

class AttemptDriver
{
public:
    /// Each search lets a wrong payload pass its CRC once in four million times. With so many, that
    /// happens to fewer than one failed burst in a million.
    static constexpr int most_searches = 3;

    AttemptDriver();

    /// Gives the first attempt whose CRC holds, or else the first that was made, if any was.
    std::optional<Reception> run(PayloadReader& reader, const ReadOptions& options);

private:
    DecoderCache d_searchers, d_deep_searchers;
};

} // namespace gr::nbmlgd::bursts
