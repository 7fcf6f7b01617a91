#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nbmlgd/byte_framing.h>

// The framing of byte_framing.h as blocks. docs/byte-streams.md describes them.
namespace gr::nbmlgd {

/// Bytes to the messages of a code, with one bit in each byte.
class NBMLGD_API byte_framer_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<byte_framer_bb>;
    /// A `continuous` one gives idle frames where it would wait for its input.
    static sptr make(int64_t message_bits, bool continuous = false);
};

/// A decoder's messages to bytes. It reads the tags `ok` and `frame_number` where there are any.
/// It logs each loss, and puts the tag `lost_bytes` on the byte after it.
class NBMLGD_API byte_deframer_bb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<byte_deframer_bb>;
    static sptr make(int64_t message_bits);

    /// Safe at any time.
    virtual ByteCounts counts() const = 0;
};

} // namespace gr::nbmlgd
