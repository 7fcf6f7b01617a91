#pragma once

namespace gr::nbmlgd {

/// Which bit a positive soft value stands for.
enum class Sign {
    plain,                ///< bit 1
    inverted,             ///< bit 0
    either,               ///< whichever decodes each frame better
    either_inverted_first ///< the same, and quicker where most frames are inverted
};

/// For the signatures that take the sign as two flags.
constexpr Sign sign_of(bool invert, bool auto_invert)
{
    return auto_invert ? (invert ? Sign::either_inverted_first : Sign::either)
                       : (invert ? Sign::inverted : Sign::plain);
}
constexpr bool is_open(Sign sign)
{
    return sign == Sign::either || sign == Sign::either_inverted_first;
}
constexpr bool starts_inverted(Sign sign)
{
    return sign == Sign::inverted || sign == Sign::either_inverted_first;
}

} // namespace gr::nbmlgd
