#pragma once

#include "modem/psk/detector.h"

namespace gr::nbmlgd {

class PskListener : public Listener
{
public:
    PskListener(BurstFormat::sptr from, double samples_per_symbol, int64_t max_iterations)
        : format(std::move(from)), decoder(format, max_iterations), pulse(samples_per_symbol)
    {
    }

    int max_iterations() const override { return decoder.max_iterations(); }
    void set_max_iterations(int64_t limit) override { decoder.set_max_iterations(limit); }

    std::unique_ptr<Search> search(double frequency, double reach) override
    {
        return std::make_unique<Detector>(pulse, d_correlator, frequency, reach);
    }
    std::unique_ptr<Announcement> read_header(const History& history, const Candidate& candidate,
                                              Budget& budget) override;

    const BurstFormat::sptr format;
    BurstDecoder decoder;
    const Pulse pulse;

private:
    Correlator d_correlator;
};

} // namespace gr::nbmlgd
