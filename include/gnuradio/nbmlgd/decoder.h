#pragma once

#include <gnuradio/nbmlgd/code.h>
#include <gnuradio/nbmlgd/sign.h>
#include <chrono>
#include <map>
#include <optional>
#include <string>

namespace gr::nbmlgd {

using Parameters = std::map<std::string, double>;

struct AlgorithmInfo {
    std::string name;
    std::string family; ///< "soft", "hard", "message-passing" or "auto"
    std::string description;
    std::vector<std::string> parameters;
    /// Rises whenever a release changes the algorithm's results, so that counts are never mixed.
    int revision = 1;
    /// The algorithm to which this one adds re-selection. Empty if it does not re-select.
    std::string reselection_of = {};
};

/// Every algorithm that Decoder takes.
NBMLGD_API std::vector<AlgorithmInfo> algorithms();

struct ParameterInfo {
    std::string name;
    double low, high; ///< the allowed values, both included
    bool whole;
    std::string description;
};

/// Every parameter that some algorithm takes.
NBMLGD_API const std::vector<ParameterInfo>& decoder_parameters();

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

/// One attempt that a decoder makes, in words. docs/rough-samples.md explains them.
struct PassInfo {
    std::string algorithm;
    std::string reads; ///< what it takes the input for
    bool inverted = false;
    int max_iterations = 0;
    std::string takes;     ///< which frames
    std::string accepts;   ///< what makes a codeword `ok`
    bool gives_up = false; ///< it stops on a frame whose messages have come to rest
};

/// Any of the algorithms on one code. Several threads may call decode() at once, and a frame's
/// result depends on that frame alone. A copy shares nothing that can change.
class NBMLGD_API Decoder
{
public:
    static constexpr int iteration_limit = 1000000;
    static constexpr int thread_limit = 256;
    static constexpr int candidate_limit = 4096;

    /// A parameter that is left out gets a good value for the code; an unknown one is an error.
    explicit Decoder(Code::sptr code, const std::string& algorithm = "auto",
                     const Parameters& parameters = {}, int64_t max_iterations = 50);
    Decoder(const Decoder& other);
    Decoder& operator=(const Decoder&) = delete;
    ~Decoder();

    const Code::sptr& code() const;
    const std::string& algorithm() const;
    /// The values in use, defaults included.
    const Parameters& parameters() const;
    /// The algorithms that a frame meets in turn, until one decodes it.
    std::vector<std::string> stages() const;
    /// The passes that a frame meets in turn, until one decodes it.
    std::vector<PassInfo> plan(Format format = Format::float32, Sign sign = Sign::plain) const;
    /// Whether it takes Format::likelihoods and gives posteriors.
    bool passes_messages() const;
    /// Whether it gives Candidates.
    bool searches() const;
    /// How many frames a call should bring for full speed.
    size_t preferred_batch() const;
    size_t frame_items(Format format) const;

    int max_iterations() const;
    /// Safe at any time; a call that is under way keeps its limit.
    void set_max_iterations(int64_t max_iterations);

    /// Throws unless the decoder can take this format.
    void require_format(Format format) const;
    /// Throws unless the code lets a decoder tell a frame's sign, as Frames::auto_invert needs.
    void require_auto_invert() const;
    /// Both of these, as far as the input needs them.
    void require_input(Format format, Sign sign) const;

    void decode(const Frames& frames, const Results& results, int64_t threads = 1,
                const Poll& poll = {}) const;

private:
    struct State;
    std::unique_ptr<State> d_state;
};

} // namespace gr::nbmlgd
