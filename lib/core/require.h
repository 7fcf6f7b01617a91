#pragma once

#include <sstream>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::nbmlgd {

template <class... Parts>
std::string text(const Parts&... parts)
{
    std::ostringstream out;
    out.imbue(std::locale::classic());
    out.precision(12);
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

/// Refuses bad input with a message made of `parts`. Python sees a ValueError.
template <class... Parts>
void require(bool condition, const Parts&... parts)
{
    if (!condition)
        throw std::invalid_argument(text(parts...));
}

/// Returns `value`, which must lie in [low, high]. NaN never does.
template <class T, class Low, class High>
T require_range(const std::string& name, T value, Low low, High high)
{
    require(value >= T(low) && value <= T(high), name, " must be from ", low, " to ", high,
            ", not ", value);
    return value;
}

} // namespace gr::nbmlgd
