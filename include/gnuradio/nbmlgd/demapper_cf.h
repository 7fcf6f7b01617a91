#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nbmlgd/demapper.h>

namespace gr::nbmlgd {

/// A Demapper: complex samples to bit LLRs or, with `symbols`, to each point's log-likelihood.
class NBMLGD_API demapper_cf : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demapper_cf>;
    static sptr make(const Demapper& demapper, bool symbols = false,
                     const std::string& length_tag = "packet_len");

    virtual double noise_power() const = 0;
    virtual void set_noise_power(double noise_power) = 0;
};

} // namespace gr::nbmlgd
