#pragma once

#include <gnuradio/nbmlgd/quantizer.h>
#include <gnuradio/block.h>

namespace gr::nbmlgd {

/// A Quantizer: float to int8.
class NBMLGD_API quantizer_fb : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<quantizer_fb>;
    static sptr make(const Quantizer& quantizer = Quantizer());

    virtual double step() const = 0;
    virtual void set_step(double step) = 0;
};

} // namespace gr::nbmlgd
