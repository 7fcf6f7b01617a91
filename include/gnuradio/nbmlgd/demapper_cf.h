#pragma once

#include <gnuradio/block.h>
#include <gnuradio/nbmlgd/demapper.h>
#include <optional>

namespace gr::nbmlgd {

/// A Demapper: complex samples to bit LLRs or, with `symbols`, to each point's log-likelihood.
class NBMLGD_API demapper_cf : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<demapper_cf>;
    /// Gives exactly what the Demapper does.
    static sptr make(const Demapper& demapper, bool symbols = false,
                     const std::string& length_tag = "packet_len");
    /// Takes a Demapper's arguments. Its LLRs are good to about five digits, and several times
    /// quicker. Without a noise power, it estimates one.
    static sptr from_points(const std::vector<gr_complex>& points,
                            std::optional<double> noise_power = {}, int64_t dimension = 1,
                            bool symbols = false, const std::string& length_tag = "packet_len");

    virtual double noise_power() const = 0;
    virtual void set_noise_power(double noise_power) = 0;
    /// Until the next set_noise_power(). The block must be from_points().
    virtual void estimate_noise_power() = 0;
};

} // namespace gr::nbmlgd
