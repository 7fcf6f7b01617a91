#pragma once

#include "modem/decoder_shelf.h"
#include "modem/fsk/sync_search.h"
#include "modem/fsk/tracker.h"
#include <atomic>

namespace gr::nbmlgd {

class FskListener : public Listener
{
public:
    FskListener(const FskFormat& format, double samples_per_symbol, int64_t max_iterations);

    int max_iterations() const override { return d_max_iterations; }
    void set_max_iterations(int64_t limit) override;

    std::unique_ptr<Search> search(double frequency, double reach) override
    {
        return std::make_unique<SyncSearch>(d_tools, frequency, reach);
    }
    std::unique_ptr<Announcement> read_header(const History& history, const Candidate& candidate,
                                              Budget& budget) override;

private:
    class Announced;

    Reception read_payload(const History& history, const Announced& burst, const Effort& effort);
    /// `snr` is an estimate that does not need the payload.
    Reception describe(const FskLayout& layout, const Heard& heard, Packet packet,
                       double snr) const;

    const FskFormat& d_format;
    SyncTools d_tools;
    Tracker d_tracker;
    std::atomic<int> d_max_iterations;
    DecoderShelf d_decoders{"auto"}, d_searchers{"bp-osd"}, d_deep_searchers;
};

} // namespace gr::nbmlgd
