#pragma once

#include "bursts/fsk/sync_search.h"
#include "bursts/fsk/tracker.h"

namespace gr::nbmlgd::bursts::fsk {

/// What all of a receiver's searches and bursts share.
struct Tools : SyncTools {
    Tools(const FskFormat& from, double samples_per_symbol)
        : SyncTools(from, samples_per_symbol), tracker(from.tones, samples_per_symbol)
    {
    }

    Tracker tracker;
    DecoderCache decoders{"auto"};
};

class FskBurst : public PendingBurst
{
public:
    FskBurst(Tools& tools, BurstHeader header, Grid grid, double power, bool is_certain);

    std::unique_ptr<PayloadReader> reader(const History& history,
                                          const ReadOptions& options) const override;

    Tools& tools;
    const FskLayout layout;
    const Grid grid;
};

} // namespace gr::nbmlgd::bursts::fsk
