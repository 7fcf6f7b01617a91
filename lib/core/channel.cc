#include <gnuradio/nbmlgd/channel.h>
#include "core/random.h"
#include "core/require.h"
#include <algorithm>
#include <cmath>
#include <cstring>

namespace gr::nbmlgd {

using namespace core;

namespace {

using Complex = std::complex<float>;

// Samples are handled in pieces that stay in the first-level cache.
constexpr size_t piece = 2048;

float power(Complex h) { return h.real() * h.real() + h.imag() * h.imag(); }
float as_seen_by(float, Complex h) { return std::sqrt(power(h)); }
Complex as_seen_by(Complex, Complex h) { return h; }

float undo(float h, Csi csi) { return csi == Csi::match ? h : 1 / h; }
Complex undo(Complex h, Csi csi) { return std::conj(h) / (csi == Csi::match ? 1 : power(h)); }

float times(float a, float b) { return a * b; }
Complex times(Complex a, Complex b) // operator* checks for NaN, which stops vectorization
{
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

/// Calls send(samples, offset, count) on the BPSK samples of the symbols, piece by piece.
template <class Send>
void modulate(const uint8_t* symbols, size_t count, int width, uint64_t first, Send send)
{
    static constexpr auto spread = [] {
        std::array<float, 256 * 8 + 8> table{};
        for (int i = 0; i < 256 * 8; i++)
            table[i] = i / 8 >> (7 - i % 8) & 1 ? 1 : -1;
        return table;
    }();
    float samples[piece + 16];
    // Pieces end where the noise generator's blocks do, so that none is drawn twice.
    for (size_t done = 0, length; done < count * width; done += length) {
        length = std::min<size_t>(piece - (first + done) % piece, count * width - done);
        float* next = samples;
        for (size_t j = done / width; j * width < done + length; j++, next += width)
            std::memcpy(next, &spread[8 * symbols[j] + 8 - width], 8 * sizeof(float));
        send(samples + done % width, done, length);
    }
}

} // namespace

Csi parse_csi(const std::string& name)
{
    require(name == "equalize" || name == "match" || name == "none", Argument{"csi"},
            " must be 'equalize', 'match' or 'none', not '", name, "'");
    return name == "equalize" ? Csi::equalize : name == "match" ? Csi::match : Csi::none;
}

Channel::Channel(double ebn0_db, double rate, RandomStream stream, double bits_per_sample,
                 uint64_t block_length, Csi csi)
    : d_information_per_sample(require_range("rate", rate, 1e-6, 1) *
                               require_range("bits_per_sample", bits_per_sample, 1e-3, 64)),
      d_stream(stream), d_block_length(block_length), d_csi(csi)
{
    set_ebn0_db(ebn0_db);
}

void Channel::set_ebn0_db(double ebn0_db)
{
    d_ebn0_db = require_range("ebn0_db", ebn0_db, -100, 300);
    d_sigma = 1 / std::sqrt(2 * d_information_per_sample * std::pow(10, ebn0_db / 10));
}

Complex Channel::gain(uint64_t block)
{
    const uint64_t page = 2 * block / d_gains.size(), place = 2 * block % d_gains.size();
    if (page != d_gains_page) {
        d_gains.fill(0);
        add_gaussian(d_stream, Purpose::fading, page * d_gains.size(), d_gains.size(),
                     float(M_SQRT1_2), d_gains.data(), d_gains.data());
        d_gains_page = page;
    }
    return {d_gains[place], d_gains[place + 1]};
}

template <class Sample>
void Channel::send(const Sample* in, uint64_t first, size_t count, Sample* out)
{
    constexpr size_t parts = sizeof(Sample) / sizeof(float);
    const auto scale = [&](const Sample* from, auto factor_for) {
        for (size_t i = 0; i < count;) {
            const uint64_t block = (first + i) / d_block_length;
            const size_t end = std::min<uint64_t>(count, (block + 1) * d_block_length - first);
            const Sample factor = factor_for(as_seen_by(Sample(), gain(block)));
            for (; i < end; i++)
                out[i] = times(from[i], factor);
        }
    };
    if (d_block_length)
        scale(in, [](Sample h) { return h; });
    add_gaussian(d_stream, Purpose::noise, first * parts, count * parts, d_sigma,
                 reinterpret_cast<const float*>(d_block_length ? out : in),
                 reinterpret_cast<float*>(out));
    if (d_block_length && d_csi != Csi::none)
        scale(out, [&](Sample h) { return undo(h, d_csi); });
}

void Channel::apply(const float* in, uint64_t first, size_t count, float* out)
{
    send(in, first, count, out);
}

void Channel::apply(const Complex* in, uint64_t first, size_t count, Complex* out)
{
    send(in, first, count, out);
}

void send_bpsk(Channel& channel, const uint8_t* symbols, size_t count, int width, uint64_t first,
               float* out)
{
    modulate(symbols, count, width, first, [&](float* samples, size_t offset, size_t length) {
        channel.apply(samples, first + offset, length, out + offset);
    });
}

void send_bpsk(Channel& channel, const uint8_t* symbols, size_t count, int width, uint64_t first,
               const Quantizer& quantizer, int8_t* out)
{
    modulate(symbols, count, width, first, [&](float* samples, size_t offset, size_t length) {
        channel.apply(samples, first + offset, length, samples);
        quantizer.quantize(samples, length, out + offset);
    });
}

} // namespace gr::nbmlgd
