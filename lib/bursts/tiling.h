#pragma once

#include "bursts/waveform.h"
#include "signal/tuner.h"
#include <algorithm>
#include <cmath>

namespace gr::nbmlgd::bursts {

/// Equal searches side by side, which cover `width` on each side of the center.
struct Tiling {
    Tiling(const Waveform& waveform, double width)
        : count(std::max(1.0, std::ceil(width / waveform.search_reach))), reach(width / count)
    {
    }
    double offset(size_t tile) const { return (2.0 * tile + 1 - count) * reach; }

    size_t count;
    double reach;
};

/// One of those searches, and the tuner's channel that it reads.
struct Tile {
    size_t channel;
    std::unique_ptr<Search> search;
};

/// Channels that overlap so far that each tile has its whole bursts in the nearest one.
inline Tuner::Channels channels_for(const Waveform& waveform)
{
    return {2 * waveform.channel_reach,
            waveform.channel_reach + waveform.search_reach + waveform.half_width,
            waveform.working_sps, waveform.most_untuned_sps};
}

} // namespace gr::nbmlgd::bursts
