#include <gnuradio/nbmlgd/burst_format.h>
#include "core/require.h"
#include "framing/fsk_format.h"

namespace gr::nbmlgd {

const std::vector<ModeInfo>& all_modes()
{
    static const std::vector<ModeInfo> modes = [] {
        std::vector<ModeInfo> all;
        for (const BurstMode& mode : burst_modes())
            all.push_back(
                {all.size(), mode.modulation, mode.rate_numerator, mode.rate_denominator, 0});
        for (const int tones : {16, 64})
            for (size_t i = 0; i < FskFormat::rates.size(); i++)
                all.push_back({FskFormat::first_mode(tones) + i, tones == 16 ? "16fsk" : "64fsk",
                               FskFormat::rates[i][0], FskFormat::rates[i][1], tones});
        return all;
    }();
    return modes;
}

const ModeInfo& describe_mode(size_t number)
{
    for (const ModeInfo& mode : all_modes())
        if (mode.number == number)
            return mode;
    throw std::invalid_argument(text("the mode must come from burst_mode(), and none is ", number));
}

size_t burst_mode(const std::string& modulation, int numerator, int denominator)
{
    for (const ModeInfo& mode : all_modes())
        if (mode.modulation == modulation && mode.rate_numerator == numerator &&
            mode.rate_denominator == denominator)
            return mode.number;
    throw std::invalid_argument(
        text("no mode has ", modulation, " at rate ", numerator, "/", denominator));
}

} // namespace gr::nbmlgd
