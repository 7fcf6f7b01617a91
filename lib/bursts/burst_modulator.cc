#include <gnuradio/nbmlgd/burst_modem.h>
#include "core/require.h"
#include "bursts/waveform.h"
#include <cmath>

namespace gr::nbmlgd {

using namespace bursts;

BurstSignal::BurstSignal(std::shared_ptr<const Transmission> transmission, double center)
    : d_transmission(std::move(transmission)), d_center(center)
{
}

int64_t BurstSignal::length() const { return d_transmission->length(); }

std::vector<Complex> BurstSignal::next()
{
    constexpr int64_t piece = 1 << 15;
    std::vector<Complex> samples(std::min(piece, length() - d_done));
    d_transmission->render(d_done, samples.size(), samples.data());
    if (d_center)
        rotate(samples.data(), samples.size(), 2 * M_PI * std::fmod(d_center * d_done, 1),
               2 * M_PI * d_center);
    d_done += samples.size();
    return samples;
}

BurstModulator::BurstModulator(BurstFormat::sptr format, size_t mode, const Band& band)
    : d_center(band.center)
{
    require(format != nullptr, "a modulator needs the burst format");
    const Waveform::sptr waveform = find_waveform(describe_mode(mode).tones, std::move(format));
    require_fit(waveform->occupancy(), band);
    d_transmitter = waveform->transmitter(mode, band.samples_per_symbol);
}

BurstModulator::BurstModulator(BurstFormat::sptr format, size_t mode, double samples_per_symbol)
    : BurstModulator(std::move(format), mode, Band::per_symbol(samples_per_symbol))
{
}

BurstSignal BurstModulator::signal(const uint8_t* payload, size_t bytes, size_t lead_in) const
{
    require_range("the symbols of the lead-in", lead_in, 0, longest_lead_in);
    return {d_transmitter->send(payload, bytes, lead_in), d_center};
}

std::vector<Complex> BurstModulator::modulate(const uint8_t* payload, size_t bytes) const
{
    BurstSignal pieces = signal(payload, bytes);
    require(pieces.length() <= most_samples, "this burst has ", pieces.length(),
            " samples, and one call gives at most ", most_samples, ". Take it in pieces");
    std::vector<Complex> samples;
    samples.reserve(pieces.length());
    for (std::vector<Complex> piece; !(piece = pieces.next()).empty();)
        samples.insert(samples.end(), piece.begin(), piece.end());
    return samples;
}

} // namespace gr::nbmlgd
