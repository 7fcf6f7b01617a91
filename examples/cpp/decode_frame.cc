// Encodes a message with a small code over GF(16), spoils a bit, and decodes the frame.
#include <gnuradio/nbmlgd/decoder.h>
#include <gnuradio/nbmlgd/encoder.h>
#include <iostream>

int main()
{
    using namespace gr::nbmlgd;
    constexpr int m = 3, n = 6;
    const uint8_t dense[m][n] = {{1, 2, 0, 7, 9, 0}, {0, 5, 1, 0, 3, 8}, {4, 0, 6, 1, 0, 2}};
    SparseMatrix H;
    for (const auto& row : dense) {
        for (int j = 0; j < n; j++)
            if (row[j])
                H.add(j, row[j]);
        H.end_row();
    }
    const auto code = std::make_shared<Code>(H, n, Field(16));

    const std::vector<uint8_t> message = {3, 14, 9};
    std::vector<uint8_t> sent(n), bits(code->code_bits());
    Encoder(code).encode(message.data(), 1, sent.data());
    unpack_symbols(sent.data(), n, code->field().bits(), bits.data());

    std::vector<float> samples;
    for (uint8_t bit : bits)
        samples.push_back(bit ? 1 : -1);
    samples[5] *= -0.4f;

    std::vector<uint8_t> decoded(n);
    FrameStatus status;
    Decoder(code).decode(Frames::of(samples.data(), 1), Results::into(decoded.data(), &status));
    const bool right = status.ok && decoded == sent;
    std::cout << (right ? "decoded" : "failed") << " in " << status.iterations << " iteration\n";
    return !right;
}
