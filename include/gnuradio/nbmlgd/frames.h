// What a call to Decoder::decode() takes and gives.
#pragma once

#include <gnuradio/nbmlgd/code.h>
#include <gnuradio/nbmlgd/sign.h>
#include <chrono>
#include <optional>

namespace gr::nbmlgd {

/// Called on the caller's thread about 20 times a second during long work. It may throw to stop it.
using Poll = std::function<void()>;

/// What a frame is made of. A positive soft value means bit 1.
enum class Format {
    int8,       ///< one per code bit, used as it is
    float32,    ///< one per code bit, at any gain; NaN is an erasure and infinity saturates
    hard_bits,  ///< one byte per code bit; its lowest bit counts
    likelihoods ///< q float log-likelihoods per symbol
};

constexpr size_t item_bytes(Format format)
{
    return format == Format::int8 || format == Format::hard_bits ? 1 : sizeof(float);
}

/// By when a call should end. To meet that, the decoder spends less on the frames that do not
/// decode at once, and drops its last passes first. It is a goal: a call can end some milliseconds
/// late.
struct Deadline {
    std::chrono::steady_clock::time_point due;
    /// What each frame may take on average. Time to spare beyond that goes to the hard frames.
    double seconds_per_frame;
};

/// Each frame's word is then a codeword plus its offset, as when it has a syndrome other than zero.
/// An offset is zero but for some symbols, which are the same in all frames.
struct Offsets {
    std::vector<uint32_t> positions; ///< of those symbols in a word, ascending
    const uint8_t* symbols;          ///< their values in the first frame
    size_t stride;                   ///< from one frame's values to the next one's
};

struct Frames {
    const void* data;
    Format format;
    size_t count;
    bool invert = false; ///< the source has the opposite sign
    /// The item at which each frame starts, if they do not follow each other.
    const size_t* starts = nullptr;
    /// Takes each frame with whichever sign decodes, trying that of `invert` first.
    bool auto_invert = false;
    /// How these frames were sent, if not as the decoder's code says. It must stem from that code's
    /// own, and then gives the sizes of frames, words and messages.
    const RateMatching* matching = nullptr;
    /// Only with this do results depend on timing.
    std::optional<Deadline> deadline = {};
    /// Words, candidates and beliefs then include them. Messages are those of the codewords.
    const Offsets* offsets = nullptr;

    static Frames of(const void* data, Format format, size_t count)
    {
        return {data, format, count};
    }
    static Frames of(const float* soft, size_t count) { return of(soft, Format::float32, count); }
    static Frames of(const int8_t* soft, size_t count) { return of(soft, Format::int8, count); }

    Sign sign() const { return sign_of(invert, auto_invert); }
    Frames with_sign(Sign sign) const
    {
        Frames changed = *this;
        changed.invert = starts_inverted(sign);
        changed.auto_invert = is_open(sign);
        return changed;
    }
    Frames starting_at(const size_t* items) const
    {
        Frames changed = *this;
        changed.starts = items;
        return changed;
    }
    Frames sent_as(const RateMatching& how) const
    {
        Frames changed = *this;
        changed.matching = &how;
        return changed;
    }
    Frames offset_by(const Offsets& words) const
    {
        Frames changed = *this;
        changed.offsets = &words;
        return changed;
    }
    Frames due_by(Deadline limit) const
    {
        Frames changed = *this;
        changed.deadline = limit;
        return changed;
    }
};

struct FrameStatus {
    int32_t iterations = 0; ///< of the stage that decided the frame
    /// The word meets every check, and the input holds enough information and agrees with it. For
    /// majority logic on bytes, as in the paper, only the checks count.
    bool ok = false;
    uint8_t period = 0;    ///< 1 or 2 if majority logic failed at a periodic point
    uint8_t stage = 0;     ///< an index into Decoder::stages()
    bool inverted = false; ///< the frame was read with the opposite sign
    /// `auto` gave up on it: the input looks like a steady signal that is simply too weak.
    bool hopeless = false;
    bool hurried = false; ///< it failed, and a deadline had cut the work on it short
};

/// Room for the likeliest codewords of each frame, the likeliest first. Any array may be null.
struct Candidates {
    size_t count = 0;             ///< for each frame
    uint8_t* codewords = nullptr; ///< n symbols each
    uint8_t* messages = nullptr;  ///< k symbols each
    /// Minus each one's log-likelihood, up to a constant for the frame. Where there are too few
    /// words, the first is repeated at an infinite cost.
    float* costs = nullptr;
};

struct Results {
    uint8_t* codewords;  ///< n symbols per frame; the last decision if the frame failed
    FrameStatus* status; ///< one per frame
    /// Optional, one per input item: log(P(1)/P(0)) for bits, log-probabilities for symbols.
    float* posteriors = nullptr;
    uint8_t* messages = nullptr; ///< optional, k symbols per frame
    /// Optional, like `posteriors`: what the code adds to each input, as the decoder has read it.
    float* extrinsic = nullptr;
    /// Optional, for a decoder that searches(). It then searches on the frames that decode too.
    Candidates candidates = {};

    static Results into(uint8_t* codewords, FrameStatus* status) { return {codewords, status}; }
    Results with_messages(uint8_t* place) const
    {
        Results changed = *this;
        changed.messages = place;
        return changed;
    }
    Results with_beliefs(float* for_posteriors, float* for_extrinsic) const
    {
        Results changed = *this;
        changed.posteriors = for_posteriors;
        changed.extrinsic = for_extrinsic;
        return changed;
    }
    Results with_candidates(Candidates room) const
    {
        Results changed = *this;
        changed.candidates = room;
        return changed;
    }
};

} // namespace gr::nbmlgd
