#pragma once

#include <gnuradio/nbmlgd/algorithm_info.h>
#include <gnuradio/nbmlgd/frames.h>

namespace gr::nbmlgd {

/// One attempt that a decoder makes, in words. docs/rough-samples.md explains them.
struct PassInfo {
    std::string algorithm;
    std::string reads; ///< what it takes the input for
    bool inverted = false;
    int max_iterations = 0;
    std::string takes;     ///< which frames
    std::string accepts;   ///< what makes a codeword `ok`
    bool gives_up = false; ///< it stops on a frame whose beliefs no longer change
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
