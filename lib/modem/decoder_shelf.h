#pragma once

#include <gnuradio/nbmlgd/decoder.h>

namespace gr::nbmlgd {

/// One algorithm's decoders for a format's codes, each made when it is first needed.
class DecoderShelf
{
public:
    explicit DecoderShelf(std::string algorithm, Parameters parameters = {})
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

/// Whether to try ordered statistics, whose candidates the CRC then chooses from. They gain nothing
/// on a long code, and a limit of no iterations turns all decoding off. Each search lets a wrong
/// payload pass once in four million times, so a burst gets at most three.
inline bool is_worth_searching(const Code& code, int max_iterations)
{
    constexpr size_t longest_message = 640;
    return code.message_bits() <= longest_message && max_iterations > 0;
}

} // namespace gr::nbmlgd
