// The duplicate filter and the driver of attempts, each by itself.
#include "bursts/duplicate_filter.h"
#include "expect.h"

using namespace gr::nbmlgd;
using namespace gr::nbmlgd::bursts;

namespace {

/// A burst of 1,000 symbols. A payload of 0 stands for one that fails.
struct Heard {
    double start, frequency, power;
    uint8_t payload;
    bool is_certain = true;
    size_t bytes = 1;
};

struct Row {
    const char* rule;
    Heard second;
    bool is_reported;
};

constexpr double sps = 20;
constexpr Heard first{0, 3.1, 1, 7};
const Row table[] = {
    {"an echo is left out", {40, 3.1, 0.8, 7}, false},
    {"also if it fails", {40, 3.1, 0.8, 0}, false},
    {"the same payload again is news", {1000, 3.1, 1, 7}, true},
    {"and so is another sender of it", {0, 5.35, 1, 7}, true},
    {"even one that is 10 dB weaker", {0, 5.35, 0.1, 7}, true},
    {"whose failure is news too", {0, 5.35, 0.1, 0}, true},
    {"a faint spur is left out", {6, 5.35, 0.01, 7}, false},
    {"but not a faint burst at another time", {50, 5.35, 0.01, 7}, true},
    {"or with another payload", {0, 5.35, 0.01, 8}, true},
    {"an image is left out at any power", {0, -3.1, 1, 7}, false},
    {"and an alias at the symbol rate", {0, 5.1, 0.5, 0}, false},
    {"and one at the sample rate", {0, 3.1 - sps, 1, 7}, false},
    {"the third harmonic is left out", {0, -9.3, 0.11, 7}, false},
    {"and the fifth, where it has folded", {0, 15.5 - sps, 0.04, 0}, false},
    {"no harmonic is as strong as the burst", {0, -9.3, 1, 7}, true},
    {"a weak header inside a burst is chance if it fails", {300, 3.1, 1, 0, false, 9}, false},
    {"but not if its CRC holds", {300, 3.1, 1, 8, false, 9}, true},
    {"or after the burst", {1000, 3.1, 1, 0, false, 9}, true},
    {"a certain header there is a collision", {300, 3.1, 1, 0, true, 9}, true}};

DuplicateFilter::Entry& add(DuplicateFilter& filter, Heard heard)
{
    return filter.add({{2, heard.bytes},
                       heard.start,
                       1000,
                       heard.start + 134,
                       heard.frequency,
                       heard.power,
                       heard.is_certain},
                      heard.start + 1000);
}

bool close(DuplicateFilter& filter, DuplicateFilter::Entry& entry, Heard heard)
{
    Burst burst;
    burst.payload.assign(heard.bytes, heard.payload);
    burst.ok = heard.payload;
    return filter.close(entry, burst);
}

void test_duplicate_filter()
{
    const Waveform::sptr psk = psk_waveform(nullptr);
    for (const Row& row : table) {
        DuplicateFilter filter(*psk, Band::per_symbol(sps));
        DuplicateFilter::Entry &one = add(filter, first), &other = add(filter, row.second);
        expect(close(filter, one, first) && close(filter, other, row.second) == row.is_reported,
               row.rule);
    }

    DuplicateFilter filter(*psk, Band::per_symbol(sps));
    constexpr Heard weak{0, 3.1, 0.5, 0}, strong{30, 3.1, 1, 0};
    DuplicateFilter::Entry &early = add(filter, weak), &late = add(filter, strong);
    expect(filter.stronger_copy(early) == &late && !filter.stronger_copy(late),
           "a copy waits for a stronger one");
    expect(!close(filter, late, strong) && close(filter, early, weak),
           "copies that all fail are one failure");
    expect(filter.explains(134.5, 3.1, 100) && filter.explains(600, 3.1, 5) &&
               !filter.explains(600, 3.1, 50),
           "only a strong preamble inside a burst is a new one");
    filter.forget_before(1031);
    expect(!filter.explains(134.5, 3.1, 100), "bursts that have ended are forgotten");

    constexpr Heard clear{1100, 0, 1, 0}, poor{1100.5, 0, 0.4, 0, false};
    DuplicateFilter::Entry& first_look = add(filter, poor);
    expect(!filter.explains(1234, 0, 100), "a poor header hides no clear preamble");
    expect(close(filter, add(filter, clear), clear) && !close(filter, first_look, poor),
           "and their failure is reported once");
    filter.clear();

    DuplicateFilter::Entry& buried = add(filter, {2000, 0, 1, 7});
    add(filter, {2300, 0, 1, 8, true, 2});
    expect(!filter.buried_from(buried), "one burst on top of another leaves it a chance");
    add(filter, {2310, 0, 1, 8, true, 3});
    add(filter, {2320, 0, 1, 8, true, 4});
    expect(filter.buried_from(buried) == 2300, "three bury it");
}

/// Its second attempt does not apply, and four others would search. The log has "m" for message
/// passing and "s" for a search.
struct Script : PayloadReader {
    Script(size_t size, size_t succeeding)
        : own(BurstFormat::version_1()->payload_codes(2)[size]), succeeding(succeeding)
    {
    }

    std::vector<Attempt> attempts() override
    {
        const auto yes = [] { return true; };
        return {{yes, Decoding::message_passing},
                {[] { return false; }, Decoding::search},
                {yes, Decoding::search},
                {yes, Decoding::search_or_message_passing},
                {yes, Decoding::search_or_message_passing},
                {yes, Decoding::search_or_message_passing}};
    }
    const Code::sptr& code() const override { return own; }
    Packet pass_messages() override { return note('m'); }
    Packet search(const Decoder& decoder) override { return note(decoder.searches() ? 's' : '?'); }
    Reception describe(Packet packet) override
    {
        Reception reception{{}, double(log.size()), 0, 0};
        reception.burst.ok = packet.ok;
        return reception;
    }
    Packet note(char kind)
    {
        Packet packet;
        packet.ok = (log += kind).size() == succeeding;
        packet.codewords.emplace_back().iterations = 10;
        return packet;
    }

    const Code::sptr own;
    const size_t succeeding;
    std::string log;
};

void test_attempt_driver()
{
    constexpr size_t shortest = 0, longest = 5, never = 0;
    AttemptDriver driver;
    const Poll poll;
    TimeBudget unlimited(0);
    const ReadOptions usual{poll, unlimited, 50, true, {}};
    Reception last;
    const auto log = [&](Script script, const ReadOptions& options) {
        last = *driver.run(script, options);
        return script.log;
    };
    expect(log({shortest, never}, usual) == "msssm", "a burst gets three searches at most");
    expect(!last.burst.ok && last.start == 1 && last.burst.iterations == 50,
           "a failure is the first attempt's, with all the iterations");
    expect(log({shortest, 2}, usual) == "ms" && last.burst.ok && last.start == 2,
           "a good CRC ends the attempts");
    expect(log({longest, never}, usual) == "mmmm", "a long code is not searched");
    expect(log({shortest, never}, {poll, unlimited, 0, true, {}}) == "mmmm",
           "nor is any with no iterations");
    expect(log({shortest, never}, {poll, unlimited, 50, false, {}}) == "m",
           "a copy of a good burst gets one attempt");
    expect(log({shortest, never}, {poll, unlimited, 50, true, 100}) == "m",
           "and so does a buried one");
}

} // namespace

int main()
{
    test_duplicate_filter();
    test_attempt_driver();
    return summarize();
}
