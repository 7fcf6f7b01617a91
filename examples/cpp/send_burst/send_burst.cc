// Sends a burst through noise and receives it, without GNU Radio or Python.
#include <gnuradio/nbmlgd/burst_modem.h>
#include <gnuradio/nbmlgd/channel.h>
#include <iostream>

int main()
{
    using namespace gr::nbmlgd;
    constexpr double samples_per_symbol = 4;
    const std::string text = "Hello, radio";
    const std::vector<uint8_t> payload(text.begin(), text.end());

    const BurstFormat::sptr format = BurstFormat::version_1();
    const BurstModulator modulator(format, burst_mode("qpsk", 1, 2), samples_per_symbol);
    std::vector<std::complex<float>> samples = modulator.modulate(payload.data(), payload.size());
    Channel(6, 1, RandomStream{}).apply(samples.data(), 0, samples.size(), samples.data());

    BurstDemodulator demodulator(format, samples_per_symbol);
    for (const Burst& burst : demodulator.push(samples.data(), samples.size()))
        if (burst.ok && burst.payload == payload) {
            std::cout << "received " << burst.payload.size() << " bytes\n";
            return 0;
        }
    return 1;
}
