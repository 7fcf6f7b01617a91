#include "signal/history.h"
#include "streams/settings.h"
#include <utility>

namespace gr::nbmlgd {

using namespace streams;

const size_t StreamModulator::period_symbols = Period::symbols,
             StreamModulator::data_symbols = Period::data;

// Bits become symbols only as pull() needs them, so that a long group takes no memory as samples.
// Symbols count from the stream's first, and sample 0 is where that one's pulse begins.
struct StreamModulator::State {
    State(const StreamSettings& settings, uint64_t first_period)
        : settings(settings), layout(checked_layout(settings)), first_period(first_period),
          pulse(sent_pulse(settings)), symbols(pulse.taps()),
          group(layout.group_from(first_period * layout.period_bits)),
          queued_end(first_period * layout.period_bits)
    {
        float peak = 1;
        for (const Complex point : settings.constellation.points())
            peak = std::max(peak, std::abs(point));
        gain = pulse.safe_gain() / peak;
        for (const Complex point : settings.constellation.points())
            points.push_back(gain * point);
    }

    void push(const uint8_t* bits, size_t count)
    {
        queue.erase(queue.begin(), queue.begin() + std::exchange(used, 0));
        for (size_t taken; count; bits += taken, count -= taken) {
            taken = std::min(count, layout.group_bits - frames.size());
            frames.insert(frames.end(), bits, bits + taken);
            if (frames.size() == layout.group_bits)
                queue_group();
        }
    }

    void queue_group()
    {
        const uint64_t end = layout.first_bit(group++) + layout.group_bits;
        queue.resize(queue.size() + (end - std::exchange(queued_end, end)));
        uint8_t* own = &queue[queue.size() - layout.group_bits];
        layout.for_each_piece([&](size_t from, size_t to, size_t count) {
            std::copy_n(&frames[from], count, own + to);
        });
        frames.clear();
    }

    void finish()
    {
        if (std::exchange(is_finished, true))
            return;
        if (frames.size() >= layout.frame_bits) {
            frames.resize(frames.size() / layout.frame_bits * layout.frame_bits);
            frames.resize(layout.group_bits);
            queue_group();
        }
        queue.resize(used + (queue.size() - used + layout.point_bits - 1) / layout.point_bits *
                                layout.point_bits);
    }

    /// Adds the symbols up to a period's end at most, and says whether there were any.
    bool map()
    {
        const size_t bits = layout.point_bits, first = symbols.end() % Period::symbols;
        const uint32_t number = (first_period + symbols.end() / Period::symbols) % Period::cycle;
        size_t left = (queue.size() - used) / bits;
        // A receiver needs one whole period's pilots to read the number.
        const bool fills =
            is_finished && symbols.end() < int64_t(Period::symbols) && (left || first);
        if (!left && !fills)
            return false;
        made.clear();
        for (size_t n = first; n < Period::sync; n++)
            made.push_back(gain * Period::sync_word()[n]);
        Period::for_each_run([&](size_t place, size_t datum, size_t count, size_t pilot) {
            const size_t done = first + made.size() - place;
            if (first + made.size() < place || done > count)
                return;
            const size_t own = std::min(left, count - done);
            const uint8_t *next = queue.data() + used,
                          *scrambler = Period::scrambler(number) + (datum + done) * bits;
            for (size_t i = 0; i < own; i++) {
                size_t label = 0;
                for (size_t bit = 0; bit < bits; bit++)
                    label = 2 * label + ((*next++ ^ *scrambler++) & 1);
                made.push_back(points[label]);
            }
            used += own * bits;
            left -= own;
            if (fills)
                made.resize(place + count - first);
            if ((left || fills) && pilot < Period::pilots)
                made.push_back(gain * Period::pilot(pilot, number));
        });
        symbols.append(made.data(), made.size());
        return true;
    }

    size_t pull(Complex* out, size_t count)
    {
        const double sps = settings.band.samples_per_symbol, center = settings.band.center;
        const int64_t taps = pulse.taps(), span = 2 * pulse.half_span;
        size_t done = 0;
        while (done < count) {
            // Sample i is made of the symbols from i / sps - span on.
            const int64_t ready =
                std::min<int64_t>((symbols.end() + span - taps - 1) * sps, last_sample);
            if (ready <= sample) {
                if (last_sample != INT64_MAX || !(map() || end()))
                    break;
                continue;
            }
            const size_t own = std::min<size_t>(ready - sample, count - done);
            const int64_t first = int64_t(sample / sps) - span;
            pulse.match(symbols.at(first), sample / sps - first - pulse.half_span, 1 / sps, own,
                        out + done);
            if (center)
                rotate(out + done, own, 2 * M_PI * std::fmod(center * sample, 1),
                       2 * M_PI * center);
            symbols.forget_before(first);
            sample += own;
            done += own;
        }
        return done;
    }

    /// Adds the silence in which the last pulses die away, if the stream is over.
    bool end()
    {
        if (!is_finished || !symbols.end())
            return false;
        last_sample =
            std::ceil((symbols.end() - 1 + 2 * pulse.half_span) * settings.band.samples_per_symbol);
        made.assign(2 * pulse.taps(), 0);
        symbols.append(made.data(), made.size());
        return true;
    }

    const StreamSettings settings;
    const StreamLayout layout;
    const uint64_t first_period;
    const Pulse pulse; // at one sample a symbol, so that matching it interpolates the symbols
    float gain;
    Symbols points, made;
    History symbols;
    std::vector<uint8_t> frames, queue; // of the group under way, and as they go on the air
    size_t used = 0;                    // of the queue
    uint64_t group, queued_end;
    int64_t sample = 0, last_sample = INT64_MAX;
    bool is_finished = false;
};

StreamModulator::StreamModulator(const StreamSettings& settings, uint64_t first_period)
    : d_state(std::make_unique<State>(settings, first_period))
{
}
StreamModulator::~StreamModulator() = default;

void StreamModulator::push(const uint8_t* bits, size_t count) { d_state->push(bits, count); }
void StreamModulator::finish() { d_state->finish(); }
size_t StreamModulator::pull(Complex* samples, size_t count)
{
    return d_state->pull(samples, count);
}
void StreamModulator::restart()
{
    d_state = std::make_unique<State>(d_state->settings, d_state->first_period);
}

} // namespace gr::nbmlgd
