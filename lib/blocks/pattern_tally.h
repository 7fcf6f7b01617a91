#pragma once

#include <gnuradio/nbmlgd/pattern_blocks.h>
#include "blocks/pattern.h"
#include <deque>
#include <vector>

namespace gr::nbmlgd::blocks {

/// Finds which frame of the Pattern each received one is, and counts its errors.
///
/// A frame is expected to follow the last, or to lie as far on as its tag says. Its bits overrule
/// that. One that is too damaged to tell is counted as expected, and again once a later frame has
/// shown that the count of frames was off.
class PatternTally
{
public:
    explicit PatternTally(size_t frame_bits) : pattern(frame_bits), d_scratch(frame_bits) {}

    const Pattern pattern;

    const PatternCounts& counts() const { return d_counts; }

    void reset()
    {
        d_counts = {};
        d_unsure.clear();
    }

    /// The next frame is not related to the last.
    void restart()
    {
        d_next = 0;
        d_next_tag.reset();
        d_is_joined = false;
        d_unsure.clear();
    }

    /// The frame's bytes are 0 and 1.
    void add(const std::vector<uint8_t>& frame, std::optional<uint64_t> tag)
    {
        if (tag)
            follow(*tag);
        if (d_next_tag)
            ++*d_next_tag;
        Pattern::Match match = compare(d_next, frame);
        if (!match.is_sure && pattern.is_numbered())
            match = search(frame).value_or(match);
        d_counts.frames++;
        d_counts.bits += pattern.bits;
        d_counts.frame_errors += match.errors > 0;
        d_counts.bit_errors += match.errors;
        if (match.is_sure) {
            d_is_joined = true;
            d_unsure.clear();
        } else if (pattern.is_numbered()) {
            if (d_unsure.size() * pattern.bits > most_unsure_bits)
                d_unsure.pop_front();
            d_unsure.push_back({frame, d_next, match.errors});
        }
        d_next++;
    }

private:
    struct Unsure {
        std::vector<uint8_t> frame;
        uint32_t number;
        size_t errors;
    };
    /// Bounds the memory while nothing but noise comes.
    static constexpr size_t most_unsure_bits = 1 << 22;
    /// A frame whose number is damaged is still found after a loss of this many.
    static constexpr uint32_t short_gap = 8;

    Pattern::Match compare(uint32_t number, const std::vector<uint8_t>& frame)
    {
        return pattern.compare(number, frame.data(), d_scratch.data());
    }

    void follow(uint64_t tag)
    {
        if (d_next_tag && tag >= *d_next_tag) {
            d_counts.lost += tag - *d_next_tag;
            d_next += tag - *d_next_tag;
        } else { // the first tag, or the transmitter has started again
            restart();
            d_next = tag;
        }
        d_next_tag = tag;
    }

    /// Tries other numbers than the expected one, and goes on from one that fits.
    std::optional<Pattern::Match> search(const std::vector<uint8_t>& frame)
    {
        for (uint32_t gap = 0; gap <= (d_next_tag ? 0 : short_gap); gap++) {
            const uint32_t number = gap ? d_next + gap : pattern.read_number(frame.data());
            if (const Pattern::Match match = compare(number, frame); match.is_sure) {
                shift(number - d_next);
                return match;
            }
        }
        return std::nullopt;
    }

    /// A step back is a restart, and loses nothing.
    void shift(int32_t step)
    {
        d_next += step;
        if (d_is_joined && step > 0)
            d_counts.lost += step;
        for (const Unsure& old : d_unsure) {
            const size_t errors = compare(old.number + step, old.frame).errors;
            if (d_is_joined && errors >= old.errors)
                continue; // it came before the step
            d_counts.bit_errors += errors - old.errors;
            d_counts.frame_errors += (errors > 0) - (old.errors > 0);
        }
    }

    PatternCounts d_counts;
    uint32_t d_next = 0;
    std::optional<uint64_t> d_next_tag;
    bool d_is_joined = false; // a frame's bits have confirmed the count
    std::deque<Unsure> d_unsure;
    std::vector<uint8_t> d_scratch;
};

} // namespace gr::nbmlgd::blocks
