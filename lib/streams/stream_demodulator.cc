#include "core/require.h"
#include "streams/antenna.h"
#include "streams/frame_assembler.h"
#include <utility>

namespace gr::nbmlgd {

using namespace streams;

namespace {

/// The periods by which one input may be ahead of another.
constexpr int64_t most_lead = 64;
/// In periods of samples: how much later than the first one an input may still lock on a period.
/// More would make frames later than 20,000 symbols while one input has no signal.
constexpr double lock_grace = 1;
/// A number that goes up by less than this has passed the cycle's end, if it seems to go down.
constexpr int64_t longest_gap = 1 << 16;

/// How many periods `a` is after `b`.
int64_t after(uint32_t a, uint32_t b)
{
    constexpr int64_t cycle = Period::cycle;
    return (int64_t(a) - b + cycle + cycle / 2) % cycle - cycle / 2;
}

void add_to(PeriodData& sum, const PeriodData& part)
{
    const size_t count = part.weights.size(), had = sum.weights.size();
    sum.is_cut = count > had ? part.is_cut : sum.is_cut;
    sum.weighted.resize(std::max(had, count));
    sum.weights.resize(std::max(had, count));
    for (size_t i = 0; i < count; i++) {
        sum.weighted[i] += part.weighted[i];
        sum.weights[i] += part.weights[i];
    }
    Period::for_each_run([&](size_t, size_t datum, size_t, size_t pilot) {
        if (datum < count)
            sum.runs[pilot] =
                datum < had ? std::max(sum.runs[pilot], part.runs[pilot]) : part.runs[pilot];
    });
}

} // namespace

// Each input has a receiver of its own, so the radios need no common clock. Their periods are added
// by their numbers, which is maximal-ratio combining.
struct StreamDemodulator::State {
    struct Input {
        Input(const StreamSettings& settings, double search) : antenna(settings, search) {}

        Antenna antenna;
        bool is_passed_over = false;
    };

    State(const StreamSettings& settings, std::optional<double> search, size_t count)
        : settings(settings), search(search),
          assembler(checked_layout(settings), settings.constellation),
          period_samples(Period::symbols * settings.band.samples_per_symbol)
    {
        for (size_t i = 0; i < count; i++)
            inputs.emplace_back(settings, checked_search(settings, search));
    }

    size_t push(Input& input, const Complex* samples, size_t count)
    {
        size_t done = 0;
        while (done < count && input.antenna.periods.size() < most_lead) {
            done += input.antenna.push(samples + done, count - done);
            combine();
        }
        return done;
    }

    /// Whether an input that has no period waiting may yet give this one.
    bool may_give(const Input& input, const NumberedPeriod& period) const
    {
        const Antenna& antenna = input.antenna;
        if (!antenna.periods.empty() || antenna.is_finished() || input.is_passed_over)
            return false;
        if (const std::optional<uint32_t> next = antenna.next_number())
            if (const int64_t lag = after(period.number, *next); std::abs(lag) < most_lead)
                return lag >= 0;
        return antenna.taken() < period.sample + lock_grace * period_samples;
    }

    /// Whether another input has gone on without this period, or could have. Leaving it out in both
    /// cases keeps the result from depending on the order of the calls.
    bool is_late(const NumberedPeriod& period) const
    {
        const bool is_past = last && after(period.number, *last % Period::cycle) <= 0;
        return std::any_of(inputs.begin(), inputs.end(), [&](const Input& input) {
            const Antenna& antenna = input.antenna;
            if (antenna.periods.empty())
                return is_past && !input.is_passed_over && antenna.next_number() &&
                       after(*antenna.next_number(), *last % Period::cycle) > 0;
            const NumberedPeriod& other = antenna.periods[0];
            return is_past ? after(other.number, *last % Period::cycle) > 0
                           : after(other.number, period.number) >= 0 &&
                                 period.lock_sample > other.sample + lock_grace * period_samples;
        });
    }

    void combine()
    {
        for (;;) {
            const NumberedPeriod* first = nullptr;
            for (Input& input : inputs) {
                std::deque<NumberedPeriod>& periods = input.antenna.periods;
                while (inputs.size() > 1 && !periods.empty() && is_late(periods[0]))
                    periods.pop_front();
                input.is_passed_over &= periods.empty();
                if (!periods.empty() && (!first || after(periods[0].number, first->number) < 0))
                    first = &periods[0];
            }
            if (!first || std::any_of(inputs.begin(), inputs.end(),
                                      [&](const Input& input) { return may_give(input, *first); }))
                return;
            give(first->number);
        }
    }

    void give(uint32_t number)
    {
        std::optional<PeriodData> sum;
        for (Input& input : inputs)
            if (auto& periods = input.antenna.periods;
                !periods.empty() && periods[0].number == number) {
                if (sum)
                    add_to(*sum, periods[0].data);
                else
                    sum = std::move(periods[0].data);
                periods.pop_front();
            }
        const int64_t step = last ? after(number, *last % Period::cycle) : 0;
        last = step > 0 && (step < longest_gap || number > *last % Period::cycle) ? *last + step
                                                                                  : number;
        assembler.add(*last, *sum);
        latest = std::move(*sum);
        periods++;
    }

    const StreamSettings settings;
    const std::optional<double> search;
    FrameAssembler assembler;
    const double period_samples;
    std::deque<Input> inputs;
    std::optional<uint64_t> last; // the period, counted through the cycles
    PeriodData latest{};
    uint64_t periods = 0;
};

StreamDemodulator::StreamDemodulator(const StreamSettings& settings, std::optional<double> search,
                                     int64_t inputs)
    : d_state(std::make_unique<State>(settings, search,
                                      require_range("inputs", inputs, 1, most_inputs)))
{
}

StreamDemodulator::~StreamDemodulator() = default;

size_t StreamDemodulator::push(size_t input, const Complex* samples, size_t count)
{
    State::Input& own = d_state->inputs.at(input);
    require(!own.antenna.is_finished(), "input ", input, " has been finished");
    return d_state->push(own, samples, count);
}

void StreamDemodulator::pass_over(size_t input)
{
    d_state->inputs.at(input).is_passed_over = true;
    d_state->combine();
}

void StreamDemodulator::finish(size_t input)
{
    d_state->inputs.at(input).antenna.finish();
    d_state->combine();
}

void StreamDemodulator::restart()
{
    d_state = std::make_unique<State>(d_state->settings, d_state->search, d_state->inputs.size());
}

StreamFrames StreamDemodulator::take() { return std::exchange(d_state->assembler.out, {}); }

StreamStatus StreamDemodulator::status() const
{
    StreamStatus status{{}, d_state->assembler.frames, d_state->assembler.lost, d_state->periods};
    for (const State::Input& input : d_state->inputs)
        status.inputs.push_back(input.antenna.lock());
    return status;
}

Symbols StreamDemodulator::points() const
{
    const PeriodData& data = d_state->latest;
    Symbols points;
    for (size_t i = 0; i < data.weights.size(); i++)
        if (data.weights[i] > 0)
            points.push_back(data.weighted[i] / data.weights[i]);
    return points;
}

} // namespace gr::nbmlgd
