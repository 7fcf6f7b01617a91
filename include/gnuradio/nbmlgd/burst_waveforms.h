#pragma once

#include <gnuradio/nbmlgd/burst_format.h>

namespace gr::nbmlgd {

/// What a kind of burst is to its user. Frequencies are in symbol rates.
struct WaveformInfo {
    std::string name;
    int tones; ///< the value of ReceiverSettings::tones that chooses it
    std::vector<ModeInfo> modes;
    double bandwidth; ///< where its spectrum is at least half of its height
    double default_samples_per_symbol, default_search;
};

/// PSK, and FSK with 16 and with 64 tones.
NBMLGD_API const std::vector<WaveformInfo>& burst_waveforms();

} // namespace gr::nbmlgd
