#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nbmlgd/tones.h>

namespace gr::nbmlgd {

/// demap_tones on each frame of a stream: `symbols` times `tones` floats in, and as many out.
class NBMLGD_API tone_demapper_ff : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<tone_demapper_ff>;
    static sptr make(int64_t tones, int64_t symbols, const std::string& length_tag = "packet_len");
};

} // namespace gr::nbmlgd
