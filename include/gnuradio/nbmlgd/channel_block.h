#pragma once

#include <gnuradio/nbmlgd/channel.h>
#include <gnuradio/sync_block.h>

namespace gr::nbmlgd {

/// A Channel on float or complex samples. With fading, the tag `gain` marks each block's start.
class NBMLGD_API channel_block : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<channel_block>;
    static sptr make(const Channel& channel, bool complex_samples);

    virtual double ebn0_db() const = 0;
    virtual void set_ebn0_db(double ebn0_db) = 0;
    /// The standard deviation of the noise in each real dimension.
    virtual double sigma() const = 0;
};

} // namespace gr::nbmlgd
