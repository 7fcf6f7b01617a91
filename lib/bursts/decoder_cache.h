#pragma once

#include <gnuradio/nbmlgd/decoder.h>

namespace gr::nbmlgd::bursts {

/// One algorithm's decoders for a format's codes, each made when it is first needed.
class DecoderCache
{
public:
    explicit DecoderCache(std::string algorithm, Parameters parameters = {})
        : d_algorithm(std::move(algorithm)), d_parameters(std::move(parameters))
    {
    }

    const Decoder& get(const Code::sptr& code, int max_iterations)
    {
        Decoder& decoder =
            d_decoders.try_emplace(code.get(), code, d_algorithm, d_parameters).first->second;
        decoder.set_max_iterations(max_iterations);
        return decoder;
    }

private:
    const std::string d_algorithm;
    const Parameters d_parameters;
    std::map<const Code*, Decoder> d_decoders;
};

} // namespace gr::nbmlgd::bursts
