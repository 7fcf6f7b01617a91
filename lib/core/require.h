#pragma once

#include <gnuradio/nbmlgd/input_error.h>
#include <sstream>
#include <string_view>
#include <type_traits>

namespace gr::nbmlgd::core {

/// A part of a message that is an argument's name. A command shows its flag in that place.
struct Argument {
    std::string_view name;
};

inline std::ostringstream message_stream()
{
    std::ostringstream out;
    out.imbue(std::locale::classic());
    out.precision(12);
    return out;
}

template <class... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream out = message_stream();
    (out << ... << parts);
    return out.str();
}

inline std::string join(const std::vector<std::string>& names)
{
    std::string out;
    for (const auto& name : names)
        out += (out.empty() ? "" : ", ") + name;
    return out;
}

/// Throws an InputError whose message is made of `parts`.
template <class... Parts>
[[noreturn]] void refuse(const Parts&... parts)
{
    std::ostringstream out = message_stream();
    std::vector<InputError::Span> arguments;
    const auto write = [&](const auto& part) {
        if constexpr (std::is_same_v<decltype(part), const Argument&>) {
            arguments.push_back({size_t(out.tellp()), part.name.size()});
            out << part.name;
        } else {
            out << part;
        }
    };
    (write(parts), ...);
    throw InputError(out.str(), std::move(arguments));
}

template <class... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition)
        refuse(parts...);
}

/// Returns `value`, which must lie in [low, high]. NaN never does. A `name` of one word is an
/// argument's, and a longer one describes the value.
template <class T, class Low, class High>
T require_range(std::string_view name, T value, Low low, High high)
{
    if (value >= T(low) && value <= T(high))
        return value;
    const std::string rest = text(" must be from ", low, " to ", high, ", not ", value);
    if (name.find(' ') == name.npos)
        refuse(Argument{name}, rest);
    refuse(name, rest);
}

} // namespace gr::nbmlgd::core

// Every folder uses these.
namespace gr::nbmlgd {
using core::Argument, core::join, core::refuse, core::require, core::require_range, core::text;
} // namespace gr::nbmlgd
