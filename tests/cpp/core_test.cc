// Tests of the core that need no Python, for other processors and for ThreadSanitizer.
// With a file from export_vectors.py as its argument, it runs the golden vectors too.
#include <gnuradio/nbmlgd/channel.h>
#include <gnuradio/nbmlgd/decoder.h>
#include <gnuradio/nbmlgd/encoder.h>
#include <gnuradio/nbmlgd/instruction_set.h>
#include "decoders/threads.h"
#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <fstream>
#include <future>
#include <iostream>
#include <thread>

using namespace gr::nbmlgd;
using namespace gr::nbmlgd::decoders;

namespace {

std::atomic<size_t> allocations{0};
int passed = 0, failed = 0;

void expect(bool condition, const std::string& what)
{
    (condition ? passed : failed)++;
    if (!condition)
        std::cout << "FAILED on " << instruction_set() << ": " << what << "\n";
}

struct Decoded {
    std::vector<uint8_t> words;
    std::vector<int> ok, iterations;
    bool operator==(const Decoded& x) const
    {
        return words == x.words && ok == x.ok && iterations == x.iterations;
    }
};

template <class Sample>
Decoded decode(const Decoder& decoder, const std::vector<Sample>& soft, int threads = 1)
{
    const size_t frames = soft.size() / decoder.code()->code_bits();
    const Format format = std::is_same_v<Sample, float> ? Format::float32 : Format::int8;
    Decoded result{std::vector<uint8_t>(frames * decoder.code()->n()), {}, {}};
    std::vector<FrameStatus> status(frames);
    decoder.decode({soft.data(), format, frames}, {result.words.data(), status.data()}, threads);
    for (const FrameStatus& frame : status) {
        result.ok.push_back(frame.ok);
        result.iterations.push_back(frame.iterations);
    }
    return result;
}

/// An array code of `rows` x `columns` circulants, each 13 x 13.
Code::sptr array_code(int rows, int columns, int q)
{
    SparseMatrix H;
    for (int i = 0; i < rows * 13; i++) {
        for (int b = 0; b < columns; b++)
            H.add(13 * b + (i + i / 13 * b) % 13, 1 + (7 * i + b * b) % (q - 1));
        H.end_row();
    }
    return std::make_shared<Code>(H, columns * 13, Field(q));
}

size_t allocations_for(const Decoder& decoder, const std::vector<int8_t>& soft, size_t frames)
{
    std::vector<uint8_t> words(frames * decoder.code()->n());
    std::vector<FrameStatus> status(frames);
    const size_t before = allocations;
    decoder.decode({soft.data(), Format::int8, frames}, {words.data(), status.data()});
    return allocations - before;
}

void test_noisy_link()
{
    constexpr size_t frames = 100;
    const Code::sptr code = array_code(4, 12, 16);
    std::vector<uint8_t> messages(frames * code->k()), sent(frames * code->n());
    std::vector<int8_t> soft(frames * code->code_bits());
    random_symbols({1, 0}, 0, messages.size(), 4, messages.data());
    Encoder(code).encode(messages.data(), frames, sent.data());
    Channel channel(4.5, code->rate(), {1, 0});
    send_bpsk(channel, sent.data(), sent.size(), 4, 0, Quantizer(), soft.data());

    uint32_t digest = 0;
    for (int8_t value : soft)
        digest = 31 * digest + uint8_t(value);
    expect(digest == 3900270231,
           "the seed gives the samples of every other processor, not " + std::to_string(digest));

    for (const AlgorithmInfo& algorithm : algorithms()) {
        Decoder decoder(code, algorithm.name);
        const Decoded alone = decode(decoder, soft);
        if (decoder.passes_messages())
            expect(alone.words == sent, algorithm.name + " decodes every frame");
        expect(allocations_for(decoder, soft, frames) == allocations_for(decoder, soft, 10),
               algorithm.name + " allocates nothing per frame");
        auto other = std::async(std::launch::async, [&] { return decode(decoder, soft, 2); });
        decoder.set_max_iterations(decoder.max_iterations());
        expect(decode(decoder, soft, 3) == alone && other.get() == alone,
               algorithm.name + " gives the same results on several threads");
    }
}

/// Noisy frames, more than any kernel has lanes. Every fifth also holds an impulse.
std::vector<float> rough_frames(const Code::sptr& code, int width)
{
    constexpr size_t frames = 70;
    std::vector<uint8_t> messages(frames * code->k()), sent(frames * code->n());
    std::vector<float> soft(frames * code->code_bits());
    random_symbols({2, 0}, 0, messages.size(), width, messages.data());
    Encoder(code).encode(messages.data(), frames, sent.data());
    Channel channel(4, code->rate(), {2, 0});
    send_bpsk(channel, sent.data(), sent.size(), width, 0, soft.data());
    for (size_t frame = 0; frame < frames; frame += 5)
        soft[frame * code->code_bits() + frame % 13] *= -30;
    return soft;
}

/// The frames that one result decodes, and the other does not decode alike.
size_t frames_apart(const Decoded& a, const Decoded& b, size_t n)
{
    size_t count = 0;
    for (size_t i = 0; i < a.ok.size(); i++)
        count += (a.ok[i] || b.ok[i]) &&
                 !(a.ok[i] == b.ok[i] && a.iterations[i] == b.iterations[i] &&
                   std::equal(&a.words[i * n], &a.words[i * n] + n, &b.words[i * n]));
    return count;
}

/// Each field has kernels of its own. The Python tests hold the portable ones to their NumPy twins,
/// and this holds a processor without Python to the portable ones. Sum-product rounds its floats
/// differently on each processor, which can change a frame that barely decodes.
void test_field(int width, int column_weight)
{
    const Code::sptr code = array_code(column_weight, 2 * column_weight, 1 << width);
    const std::vector<float> soft = rough_frames(code, width);
    for (const std::string algorithm : {"auto", "fft-qspa", "ems", "min-max", "rs-iisrb"}) {
        const std::string what = algorithm + " on GF(" + std::to_string(1 << width) + ")";
        const bool rounds = algorithm == "auto" || algorithm == "fft-qspa";
        set_instruction_set("portable");
        const Decoded expected = decode(Decoder(code, algorithm, {}, 4), soft);
        if (rounds)
            expect(std::count(expected.ok.begin(), expected.ok.end(), 1) > 35,
                   what + " decodes most frames");
        for (const std::string& name : instruction_sets()) {
            if (name == "portable")
                continue;
            set_instruction_set(name);
            const Decoded result = decode(Decoder(code, algorithm, {}, 4), soft);
            expect(rounds ? frames_apart(result, expected, code->n()) <= 1 : result == expected,
                   what + " matches the portable kernels");
        }
    }
}

void test_a_failing_helper_stops_the_caller()
{
    std::atomic<bool> cancelled{false};
    bool was_stopped = false, was_told = false;
    try {
        run_on_threads(
            2, cancelled, [] {},
            [&](const Poll* is_caller) {
                if (!is_caller)
                    throw std::bad_alloc();
                for (int waits = 0; waits < 600 && !cancelled; waits++)
                    std::this_thread::sleep_for(poll_interval);
                was_stopped = cancelled;
            });
    } catch (const std::bad_alloc&) {
        was_told = true;
    }
    expect(was_stopped && was_told, "a helper's exception cancels the caller's work");
}

template <class T>
std::vector<T> read_list(std::istream& in)
{
    size_t size = 0;
    in >> size;
    std::vector<T> values;
    for (long value; values.size() < size && in >> value;)
        values.push_back(T(value));
    return values;
}

void test_golden_vectors(std::istream&& in)
{
    size_t n, q, cases, codes = 0;
    for (; in >> n >> q >> cases; codes++) {
        const SparseMatrix H{read_list<uint32_t>(in), read_list<uint32_t>(in),
                             read_list<uint8_t>(in)};
        const auto code = std::make_shared<Code>(H, n, Field(q));
        const auto soft = read_list<int8_t>(in);
        while (cases--) {
            std::string algorithm, name;
            size_t count;
            Parameters parameters;
            for (in >> algorithm >> count; count-- && in >> name;)
                in >> parameters[name];
            const Decoded expected{read_list<uint8_t>(in), read_list<int>(in), read_list<int>(in)};
            expect(decode(Decoder(code, algorithm, parameters), soft) == expected,
                   algorithm + " matches the golden vectors");
        }
    }
    expect(codes > 0, "the file holds vectors");
}

} // namespace

// The library's plain allocations come here to be counted.
[[gnu::noinline]] void* operator new(size_t bytes)
{
    allocations++;
    return std::malloc(bytes + 1);
}
// A sanitizer has its own form of this one, whose memory the operators below could not free.
void* operator new(size_t bytes, const std::nothrow_t&) noexcept { return operator new(bytes); }
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t) noexcept { std::free(memory); }

int main(int count, char** arguments)
{
    for (const std::string& name : instruction_sets()) {
        std::cout << name << std::endl;
        set_instruction_set(name);
        test_noisy_link();
        if (count > 1)
            test_golden_vectors(std::ifstream(arguments[1]));
    }
    test_a_failing_helper_stops_the_caller();
    for (int width = 1; width <= 8; width++)
        for (int column_weight : {2, 3})
            test_field(width, column_weight);
    std::cout << passed << " passed, " << failed << " failed\n";
    return failed != 0;
}
