#include <gnuradio/nbmlgd/encoder.h>
#include "core/field_kernels.h"
#include "core/require.h"

namespace gr::nbmlgd {

constexpr size_t batch = vector_bytes;

Encoder::Encoder(Code::sptr code) : d_code(std::move(code))
{
    require(d_code != nullptr, "an encoder needs a code");
    d_slots.resize((d_code->parity_program().slots + 1) * vector_bytes);
    d_messages.resize(batch * d_code->k());
    d_words.resize(batch * d_code->n());
}

void Encoder::encode(const uint8_t* messages, size_t frames, uint8_t* words)
{
    const Code& code = *d_code;
    uint8_t* slots = d_slots.data() + -reinterpret_cast<uintptr_t>(d_slots.data()) % vector_bytes;
    for (size_t first = 0; first < frames; first += batch) {
        const size_t count = std::min(batch, frames - first);
        for (size_t f = first; f < first + count; f++)
            code.place_message(messages + f * code.k(), words + f * code.n());
        run_program_on_words(code.field(), code.parity_program(), words + first * code.n(), count,
                             code.n(), slots);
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
