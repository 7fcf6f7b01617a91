#pragma once

#include "modem/psk/detector.h"
#include "modem/psk/rescue.h"
#include "modem/psk/synchronizer.h"

namespace gr::nbmlgd {

/// Tries header and payload first as if they had come by one steady path, which is quick and loses
/// nothing in white noise. Only what fails there goes to the Rescue.
class PskListener : public Listener
{
public:
    PskListener(BurstFormat::sptr format, double samples_per_symbol, int64_t max_iterations)
        : d_format(std::move(format)), d_decoder(d_format, max_iterations),
          d_pulse(samples_per_symbol)
    {
    }

    int max_iterations() const override { return d_decoder.max_iterations(); }
    void set_max_iterations(int64_t limit) override { d_decoder.set_max_iterations(limit); }
    void restart() override { d_expects_mirror = false; }

    std::unique_ptr<Search> search(double frequency, double reach) override
    {
        return std::make_unique<Detector>(d_pulse, d_correlator, frequency, reach);
    }
    std::unique_ptr<Announcement> read_header(const History& history, const Candidate& candidate,
                                              Budget& budget) override;

private:
    /// What a head shows if it has come by one steady path.
    struct Lock {
        Baseband::Extent extent;
        double frequency;
        Estimate estimate; ///< with no frequency left
        Symbols symbols;
    };
    class Announced;

    /// Whether the candidate is plainly only the start of a longer preamble.
    bool is_unfinished(const History& history, const Candidate& candidate) const;
    /// `time` is that of the preamble's first symbol.
    std::optional<Lock> lock_on(const History& history, double time, double frequency,
                                int repeats) const;
    Reception read_steady_payload(const History& history, const Announced& burst, const Lock& lock,
                                  const Effort& effort);
    Reception read_payload(const History& history, const Announced& burst, const Effort& effort);
    /// Most streams never need it.
    Rescue& rescue()
    {
        return d_rescue ? *d_rescue : d_rescue.emplace(*d_format, d_decoder, d_pulse);
    }

    const BurstFormat::sptr d_format;
    BurstDecoder d_decoder;
    const Pulse d_pulse;
    Correlator d_correlator;
    std::optional<Rescue> d_rescue;
    bool d_expects_mirror = false; // as the last good QPSK burst was
};

} // namespace gr::nbmlgd
