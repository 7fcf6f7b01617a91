#include "bursts/waveform.h"
#include "core/require.h"

namespace gr::nbmlgd {
namespace {

std::vector<bursts::Waveform::sptr> all_waveforms(BurstFormat::sptr format)
{
    return {bursts::psk_waveform(std::move(format)), bursts::fsk_waveform(16),
            bursts::fsk_waveform(64)};
}

} // namespace

bursts::Waveform::sptr bursts::find_waveform(int tones, BurstFormat::sptr format)
{
    for (const Waveform::sptr& waveform : all_waveforms(std::move(format)))
        if (waveform->tones == tones)
            return waveform;
    refuse(Argument{"tones"}, " must be 16 or 64 for FSK, or 0 for PSK, not ", tones);
}

const std::vector<WaveformInfo>& burst_waveforms()
{
    static const std::vector<WaveformInfo> list = [] {
        std::vector<WaveformInfo> all;
        for (const auto& waveform : all_waveforms(nullptr)) // describing them takes no codes
            all.push_back(*waveform);
        return all;
    }();
    return list;
}

const std::vector<ModeInfo>& all_modes()
{
    static const std::vector<ModeInfo> modes = [] {
        std::vector<ModeInfo> all;
        for (const WaveformInfo& waveform : burst_waveforms())
            all.insert(all.end(), waveform.modes.begin(), waveform.modes.end());
        return all;
    }();
    return modes;
}

const ModeInfo& describe_mode(size_t number)
{
    for (const ModeInfo& mode : all_modes())
        if (mode.number == number)
            return mode;
    refuse("the mode must come from burst_mode(), and none is ", number);
}

size_t burst_mode(const std::string& modulation, int numerator, int denominator)
{
    for (const ModeInfo& mode : all_modes())
        if (mode.modulation == modulation && mode.rate_numerator == numerator &&
            mode.rate_denominator == denominator)
            return mode.number;
    refuse("no mode has ", modulation, " at rate ", numerator, "/", denominator);
}

} // namespace gr::nbmlgd
