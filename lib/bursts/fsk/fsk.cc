#include "bursts/fsk/receiver.h"
#include <cmath>

namespace gr::nbmlgd::bursts::fsk {
namespace {

/// The tones lie an odd number of half spacings from the center. So each turns by an odd number of
/// half turns in its symbol, and the phase is continuous if every other symbol starts at 180°.
class FskTransmission : public Transmission
{
public:
    FskTransmission(Tones tones, int count, double sps)
        : d_tones(std::move(tones)), d_count(count), d_sps(sps)
    {
    }

    int64_t length() const override
    {
        return std::ceil((d_tones.size() + 2 * ramp_symbols) * d_sps);
    }

    void render(int64_t first, size_t count, Complex* out) const override
    {
        constexpr float amplitude = 0.98f; // as PSK's peak, which leaves room for rounding
        const double symbols = d_tones.size();
        std::fill_n(out, count, amplitude);
        for (size_t done = 0; done < count;) {
            const double time = (first + done) / d_sps - ramp_symbols;
            const double n = std::clamp(std::floor(time), 0.0, symbols - 1);
            const double left = n + 1 == symbols ? count : std::ceil((n + 1 - time) * d_sps - 1e-9);
            const size_t length = std::clamp<double>(left, 1, count - done);
            const double frequency = d_tones[n] - (d_count - 1) / 2.0;
            rotate(out + done, length, 2 * M_PI * (frequency * (time - n) + std::fmod(n, 2) / 2),
                   2 * M_PI * frequency / d_sps);
            done += length;
        }
        for (size_t i = 0; i < count; i++) {
            const double time = (first + i) / d_sps;
            const double inside = std::min(time, symbols + 2 * ramp_symbols - time);
            if (inside < ramp_symbols)
                out[i] *= std::pow(std::sin(M_PI / 2 * inside / ramp_symbols), 2);
        }
    }

private:
    const Tones d_tones;
    const int d_count;
    const double d_sps;
};

class FskTransmitter : public Transmitter
{
public:
    FskTransmitter(const FskFormat& format, size_t mode, double sps)
        : d_format(format), d_mode(mode), d_sps(sps)
    {
    }

    std::shared_ptr<const Transmission> send(const uint8_t* payload, size_t bytes,
                                             size_t lead_in) const override
    {
        const Tones burst = FskLayout(d_format, {d_mode, bytes}).tones(payload);
        // The lead-in sweeps the tones in big steps, so that any filter lets some through.
        constexpr size_t step = 7;
        Tones tones(lead_in);
        for (size_t n = 0; n < lead_in; n++)
            tones[n] = n * step % d_format.tones;
        tones.insert(tones.end(), burst.begin(), burst.end());
        return std::make_shared<FskTransmission>(std::move(tones), d_format.tones, d_sps);
    }

private:
    const FskFormat& d_format;
    const size_t d_mode;
    const double d_sps;
};

class Fsk : public Waveform
{
public:
    explicit Fsk(int count)
    {
        tones = count;
        name = std::to_string(tones) + " tones";
        for (const auto& [numerator, denominator] : FskFormat::rates)
            modes.push_back({FskFormat::first_mode(tones) + modes.size(),
                             tones == 16 ? "16fsk" : "64fsk", numerator, denominator, tones});
        bandwidth = tones;
        default_samples_per_symbol = 2 * tones;
        half_width = (tones + 1) / 2.0;
        least_sps = tones + 1;
        // That leaves a tuner's filter shorter than the ramp, with room for some drift.
        working_sps = 2 * tones + 8;
        most_untuned_sps = 2 * working_sps;
        default_search = 2;
        search_reach = tones / 8.0 + 1;
        channel_reach = tones / 8.0;
        widest_search = 2000 * search_reach; // as many searches take about 100 MB
        head_symbols = FskFormat::head_length(tones);
    }

    std::unique_ptr<Transmitter> transmitter(size_t mode, double sps) const override
    {
        return std::make_unique<FskTransmitter>(FskFormat::of(tones), mode, sps);
    }
    std::unique_ptr<Receiver> receiver(double sps, int64_t max_iterations) const override
    {
        return std::make_unique<FskReceiver>(FskFormat::of(tones), sps, max_iterations);
    }
};

} // namespace
} // namespace gr::nbmlgd::bursts::fsk

namespace gr::nbmlgd::bursts {

Waveform::sptr fsk_waveform(int tones) { return std::make_shared<fsk::Fsk>(tones); }

} // namespace gr::nbmlgd::bursts
