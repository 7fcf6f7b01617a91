#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nbmlgd/decoder.h>

// Both blocks use the framing of packet.h. They log and drop a message that they cannot take.
namespace gr::nbmlgd {

/// Payload bytes on port `in` to code bits, one per byte, on port `out`.
class NBMLGD_API encoder_pdu : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<encoder_pdu>;
    static sptr make(Code::sptr code);
};

/// Float soft bits on port `in` to payload bytes on port `out`, or on port `failed` if their CRC
/// does not pass. The port `stats` publishes running totals.
class NBMLGD_API decoder_pdu : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<decoder_pdu>;
    static sptr make(const Decoder& decoder, Sign sign);
    static sptr make(const Decoder& decoder, bool invert = false, bool auto_invert = false);

    virtual int max_iterations() const = 0;
    virtual void set_max_iterations(int64_t max_iterations) = 0;
};

} // namespace gr::nbmlgd
