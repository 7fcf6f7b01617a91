#include "bindings.h"
#include <gnuradio/nbmlgd/channel.h>
#include <gnuradio/nbmlgd/demapper.h>
#include <gnuradio/nbmlgd/encoder.h>
#include <gnuradio/nbmlgd/instruction_set.h>
#include <chrono>

namespace gr::nbmlgd {
namespace {

using Bytes = Array<uint8_t>;
using Complex = std::complex<float>;
using Clock = std::chrono::steady_clock;

template <class T>
std::vector<T> to_vector(const Array<T>& array)
{
    return {array.data(), array.data() + array.size()};
}

/// A new array that `fill` writes without the interpreter's lock.
template <class T, class Fill>
Array<T> filled(size_t size, Fill fill)
{
    Array<T> out(size);
    without_gil([&, data = out.mutable_data()] { fill(data); });
    return out;
}

/// The same for `count` units of `length` items each, which `fill(first, units, out)` writes a
/// piece at a time, so that Ctrl-C can stop it.
template <class T, class Fill>
Array<T> filled_in_pieces(size_t count, size_t length, Fill fill)
{
    const py::none no_callback;
    return filled<T>(count * length, [&](T* out) {
        size_t piece = 64; // the encoder's batch
        for (size_t first = 0; first < count;) {
            const auto start = Clock::now();
            const size_t units = std::min(piece, count - first);
            fill(first, units, out + first * length);
            first += units;
            if (Clock::now() - start < std::chrono::milliseconds(25))
                piece *= 2;
            else
                poll_python(no_callback);
        }
    });
}

std::shared_ptr<Code> make_code(const Array<uint32_t>& start, const Array<uint32_t>& index,
                                const Bytes& value, size_t n, const Field& field,
                                const py::object& progress)
{
    auto last = Clock::now();
    const auto report = [&](double done) {
        if (Clock::now() - last < std::chrono::milliseconds(100))
            return;
        poll_python(progress, done);
        last = Clock::now();
    };
    SparseMatrix H{to_vector(start), to_vector(index), to_vector(value)};
    return without_gil([&] { return std::make_shared<Code>(std::move(H), n, field, report); });
}

void bind_code(py::module_& module)
{
    py::class_<Field>(module, "Field", "GF(2) to GF(256); polynomial 0 takes the default.")
        .def(py::init<int64_t, int64_t>(), "q"_a, "polynomial"_a)
        .def_property_readonly("polynomial", &Field::polynomial)
        .def("power", &Field::power, "exponent"_a, "alpha to a power that is not negative.");

    py::class_<Code, std::shared_ptr<Code>>(module, "Code", "A code, from H in compressed rows.")
        .def(py::init(&make_code), "start"_a, "index"_a, "value"_a, "n"_a, "field"_a, "progress"_a)
        .def_readonly_static("max_symbols", &Code::max_symbols)
        .def_readonly_static("max_edges", &Code::max_edges)
        .def(
            "info_positions",
            [](const Code& code) {
                return Array<uint32_t>(code.k(), code.info_positions().data());
            },
            "Where the message stands in a codeword.")
        .def(
            "encode",
            [](const std::shared_ptr<Code>& code, const Bytes& messages) {
                const size_t frames = frames_in(messages, code->k());
                Encoder encoder(code);
                return filled_in_pieces<uint8_t>(
                    frames, code->n(), [&](size_t first, size_t count, uint8_t* words) {
                        encoder.encode(messages.data() + first * code->k(), count, words);
                    });
            },
            "messages"_a, "Flat messages to flat codewords.")
        .def(
            "syndrome",
            [](const Code& code, const Bytes& words) {
                const size_t frames = frames_in(words, code.n());
                return filled_in_pieces<uint8_t>(
                    frames, code.m(), [&](size_t first, size_t count, uint8_t* out) {
                        for (size_t f = 0; f < count; f++)
                            code.syndrome(words.data() + (first + f) * code.n(),
                                          out + f * code.m());
                    });
            },
            "words"_a, "Flat words to flat syndromes.");
}

void bind_channel(py::module_& module)
{
    py::class_<Quantizer>(module, "Quantizer", "Floats to int8 levels.")
        .def(py::init<double, int64_t, bool>(), "step"_a, "bits"_a, "invert"_a)
        .def_readonly_static("default_step", &Quantizer::default_step)
        .def_readonly_static("default_bits", &Quantizer::default_bits)
        .def(
            "quantize",
            [](const Quantizer& quantizer, const Array<float>& in) {
                return filled_in_pieces<int8_t>(
                    in.size(), 1, [&](size_t first, size_t count, int8_t* out) {
                        quantizer.quantize(in.data() + first, count, out);
                    });
            },
            "samples"_a, "The flat levels.");

    module.def(
        "random_symbols",
        [](uint64_t seed, uint64_t stream, uint64_t first, size_t count, int width) {
            return filled<uint8_t>(count, [&](uint8_t* out) {
                random_symbols({seed, stream}, first, count, width, out);
            });
        },
        "seed"_a, "stream"_a, "first"_a, "count"_a, "width"_a, "A part of a random stream.");

    // The methods work on a copy, because a Channel caches gains and threads may share one.
    py::class_<Channel>(module, "Channel", "AWGN, with block Rayleigh fading if block_length > 0.")
        .def(py::init([](double ebn0_db, double rate, uint64_t seed, uint64_t stream,
                         double bits_per_sample, uint64_t block_length, const std::string& csi) {
                 return Channel(ebn0_db, rate, {seed, stream}, bits_per_sample, block_length,
                                parse_csi(csi));
             }),
             "ebn0_db"_a, "rate"_a, "seed"_a, "stream"_a, "bits_per_sample"_a, "block_length"_a,
             "csi"_a)
        .def_property_readonly("sigma", &Channel::sigma)
        .def("gain", &Channel::gain, "block"_a, "The complex gain of a fading block.")
        .def(
            "apply",
            [](Channel channel, const Array<Complex>& in, uint64_t first) {
                return filled<Complex>(in.size(), [&](Complex* out) {
                    channel.apply(in.data(), first, in.size(), out);
                });
            },
            "samples"_a, "first"_a, "Sends complex samples, from position `first` on.")
        .def(
            "send_bpsk",
            [](Channel channel, const Bytes& symbols, int width, uint64_t first,
               const Quantizer* quantizer) -> py::array {
                const auto send = [&](auto... rest) {
                    send_bpsk(channel, symbols.data(), symbols.size(), width, first, rest...);
                };
                if (!quantizer)
                    return filled<float>(symbols.size() * width, send);
                return filled<int8_t>(symbols.size() * width,
                                      [&](int8_t* out) { send(*quantizer, out); });
            },
            "symbols"_a, "width"_a, "first"_a, "quantizer"_a,
            "Sends symbols as BPSK. Gives floats, or int8 with a quantizer.");

    py::class_<Demapper>(module, "Demapper", "Exact likelihoods of a constellation's points.")
        .def(py::init<std::vector<Complex>, double, int64_t>(), "points"_a, "noise_power"_a,
             "dimension"_a)
        .def_readonly_static("max_values", &Demapper::max_values)
        .def(
            "demap",
            [](const Demapper& demapper, const Array<Complex>& in, bool symbols) {
                const size_t points = frames_in(in, demapper.dimension());
                const size_t length = symbols ? demapper.values() : demapper.bits();
                return filled_in_pieces<float>(
                    points, length, [&](size_t first, size_t count, float* out) {
                        const auto demap = symbols ? &Demapper::likelihoods : &Demapper::llrs;
                        (demapper.*demap)(in.data() + first * demapper.dimension(), count, out);
                    });
            },
            "samples"_a, "symbols"_a, "Flat bit LLRs, or log-likelihoods of the points.");
}

} // namespace

void bind_core(py::module_& module)
{
    module.def("instruction_sets", instruction_sets,
               "The instruction sets that this machine can run, fastest first.");
    module.def("instruction_set", instruction_set, "The instruction set in use.");
    module.def("set_instruction_set", set_instruction_set, "name"_a,
               "Chooses one of instruction_sets(), for decoders made from now on.");
    bind_code(module);
    bind_channel(module);
}

} // namespace gr::nbmlgd
