#include <gnuradio/nbmlgd/band.h>
#include "core/require.h"

namespace gr::nbmlgd {

Band Band::in_hertz(double sample_rate, double symbol_rate, double center)
{
    require_range("sample_rate", sample_rate, least_sample_rate, highest_sample_rate);
    require(symbol_rate > 0, Argument{"symbol_rate"}, " must be above 0, not ", symbol_rate);
    return {sample_rate / symbol_rate, center / sample_rate, false, sample_rate};
}

} // namespace gr::nbmlgd
