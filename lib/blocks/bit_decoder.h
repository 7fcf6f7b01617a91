#pragma once

#include <gnuradio/nbmlgd/diagnosis.h>
#include <gnuradio/logger.h>

namespace gr::nbmlgd::blocks {

/// A block's own decoder and buffers: frames in, message bits out, and a hint in the log.
class BitDecoder
{
public:
    explicit BitDecoder(const Decoder& from) : decoder(from) {}

    Decoder decoder;

    /// Returns one status per frame.
    const FrameStatus* decode(const Frames& frames, int threads, uint8_t* bits, gr::logger& log,
                              const Poll& poll = {})
    {
        const Code& code = *decoder.code();
        if (frames.count > d_status.size()) {
            d_status.resize(frames.count);
            d_words.resize(frames.count * code.n());
            d_messages.resize(frames.count * code.k());
        }
        decoder.decode(
            frames, Results::into(d_words.data(), d_status.data()).with_messages(d_messages.data()),
            threads, poll);
        unpack_symbols(d_messages.data(), frames.count * code.k(), code.field().bits(), bits);
        if (const auto hint = d_watch.observe(decoder, frames, d_status.data(), poll))
            log.warn("{}", *hint);
        return d_status.data();
    }

private:
    std::vector<uint8_t> d_words, d_messages;
    std::vector<FrameStatus> d_status;
    FailureWatch d_watch;
};

} // namespace gr::nbmlgd::blocks
