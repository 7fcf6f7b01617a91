#pragma once

#include <gnuradio/nbmlgd/api.h>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::nbmlgd {

/// What bad input is refused with. Python sees an nbmlgd.InputError.
class NBMLGD_API InputError : public std::invalid_argument
{
public:
    /// Where the message names an argument, in bytes.
    struct Span {
        size_t start, length;
    };

    InputError(const std::string& message, std::vector<Span> arguments)
        : std::invalid_argument(message), arguments(std::move(arguments))
    {
    }

    std::vector<Span> arguments;
};

} // namespace gr::nbmlgd
