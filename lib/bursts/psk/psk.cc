#include "framing/sequences.h"
#include "bursts/psk/receiver.h"

namespace gr::nbmlgd::bursts::psk {
namespace {

class PskTransmission : public Transmission
{
public:
    PskTransmission(std::shared_ptr<const Pulse> pulse, Symbols symbols)
        : d_pulse(std::move(pulse)), d_symbols(std::move(symbols))
    {
    }

    int64_t length() const override
    {
        return std::ceil(Span::periods(d_symbols.size()) * d_pulse->samples_per_symbol);
    }
    void render(int64_t first, size_t count, Complex* out) const override
    {
        d_pulse->shape(d_symbols, first, count, out);
    }

private:
    const std::shared_ptr<const Pulse> d_pulse;
    const Symbols d_symbols;
};

class PskTransmitter : public Transmitter
{
public:
    PskTransmitter(BurstFormat::sptr format, size_t mode, double samples_per_symbol)
        : d_format(std::move(format)), d_mode(mode),
          d_pulse(std::make_shared<Pulse>(Span::pulse(samples_per_symbol)))
    {
    }

    std::shared_ptr<const Transmission> send(const uint8_t* payload, size_t bytes,
                                             size_t lead_in) const override
    {
        Symbols symbols = d_format->symbols({d_mode, bytes}, payload);
        const std::vector<float> signs = lead_in_signs(lead_in);
        symbols.insert(symbols.begin(), signs.begin(), signs.end());
        return std::make_shared<PskTransmission>(d_pulse, std::move(symbols));
    }

private:
    const BurstFormat::sptr d_format;
    const size_t d_mode;
    const std::shared_ptr<const Pulse> d_pulse;
};

class Psk : public Waveform
{
public:
    explicit Psk(BurstFormat::sptr format) : d_format(std::move(format))
    {
        name = "PSK";
        tones = 0;
        for (const BurstMode& mode : burst_modes())
            modes.push_back(
                {modes.size(), mode.modulation, mode.rate_numerator, mode.rate_denominator, tones});
        bandwidth = 1;
        default_samples_per_symbol = Band().samples_per_symbol;
        half_width = (1 + Span::roll_off) / 2;
        least_sps = 2;
        working_sps = 4;
        most_untuned_sps = 16;
        default_search = 0.1;
        widest_search = 500; // its 4,700 detectors take half a gigabyte
        search_reach = Correlator::reach;
        channel_reach = 4 * search_reach;
        has_aliases = true;
        head_symbols = BurstFormat::preamble_length + BurstFormat::header_length;
    }

    std::unique_ptr<Transmitter> transmitter(size_t mode, double sps) const override
    {
        return std::make_unique<PskTransmitter>(d_format, mode, sps);
    }
    std::unique_ptr<Receiver> receiver(double sps, int64_t max_iterations) const override
    {
        return std::make_unique<PskReceiver>(d_format, sps, max_iterations);
    }

private:
    const BurstFormat::sptr d_format;
};

} // namespace
} // namespace gr::nbmlgd::bursts::psk

namespace gr::nbmlgd::bursts {

Waveform::sptr psk_waveform(BurstFormat::sptr format)
{
    return std::make_shared<psk::Psk>(std::move(format));
}

} // namespace gr::nbmlgd::bursts
