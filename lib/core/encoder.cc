#include <gnuradio/nbmlgd/encoder.h>
#include "core/field_kernels.h"
#include "core/require.h"

namespace gr::nbmlgd {

using namespace core;

constexpr size_t batch = vector_bytes;

Encoder::Encoder(Code::sptr code) : d_code(std::move(code))
{
    require(d_code != nullptr, "an encoder needs a code");
    d_slots.resize((d_code->parity_program().slots + 1) * vector_bytes);
    d_messages.resize(batch * d_code->k());
    d_words.resize(batch * d_code->n());
}

void Encoder::fill_parity(uint8_t* mother_words, size_t count)
{
    const Code& mother = d_code->mother();
    uint8_t* slots = d_slots.data() + -reinterpret_cast<uintptr_t>(d_slots.data()) % vector_bytes;
    substitute_in_words(mother.field(), mother.parity_program(), mother_words, count, mother.n(),
                        slots);
}

void Encoder::encode(const uint8_t* messages, size_t frames, uint8_t* words)
{
    encode(d_code->matching(), messages, frames, words);
}

void Encoder::encode(const RateMatching& matching, const uint8_t* messages, size_t frames,
                     uint8_t* words)
{
    const Code& code = d_code->mother();
    const size_t n = matching.sent().size(), k = matching.message().size(), mother_n = code.n();
    require(matching.mother_symbols() == mother_n, "the rate matching is another code's");
    for (size_t first = 0; first < frames; first += batch) {
        const size_t count = std::min(batch, frames - first);
        const uint8_t* in = messages + first * k;
        uint8_t* out = words + first * n;
        if (matching.is_plain()) {
            for (size_t f = 0; f < count; f++)
                code.place_message(in + f * k, out + f * n);
            fill_parity(out, count);
            continue;
        }
        d_mother_words.assign(count * mother_n, 0);
        for (size_t f = 0; f < count; f++)
            for (uint32_t j : matching.message())
                d_mother_words[f * mother_n + j] = *in++;
        fill_parity(d_mother_words.data(), count);
        for (size_t f = 0; f < count; f++)
            matching.send(code.field(), &d_mother_words[f * mother_n], out + f * n);
    }
}

void Encoder::encode_bits(const uint8_t* message_bits, size_t frames, uint8_t* code_bits)
{
    const Code& code = *d_code;
    const int width = code.field().bits();
    for (size_t first = 0; first < frames; first += batch) {
        const size_t count = std::min(batch, frames - first);
        pack_symbols(message_bits + first * code.message_bits(), count * code.k(), width,
                     d_messages.data());
        encode(d_messages.data(), count, d_words.data());
        unpack_symbols(d_words.data(), count * code.n(), width,
                       code_bits + first * code.code_bits());
    }
}

} // namespace gr::nbmlgd
