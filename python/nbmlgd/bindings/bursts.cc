#include "bindings.h"
#include <gnuradio/nbmlgd/burst_modem.h>

namespace gr::nbmlgd {
namespace {

using Samples = Array<std::complex<float>>;
using SharedFormat = std::shared_ptr<BurstFormat>;

template <class Make>
Samples samples_from(Make make)
{
    const Symbols values = without_gil(make);
    return Samples(values.size(), values.data());
}

py::bytes to_bytes(const std::vector<uint8_t>& bytes)
{
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

void bind_format(py::module_& module)
{
    py::class_<BurstMode>(module, "BurstMode", "A row of the table of modes.")
        .def_readonly("modulation", &BurstMode::modulation)
        .def_readonly("rate_numerator", &BurstMode::rate_numerator)
        .def_readonly("rate_denominator", &BurstMode::rate_denominator)
        .def_readonly("repeats", &BurstMode::repeats)
        .def_readonly("pilot_spacing", &BurstMode::pilot_spacing)
        .def_readonly("head_amplitude", &BurstMode::head_amplitude);
    module.def("burst_modes", burst_modes, "The table of modes.");

    py::class_<BurstFormat, SharedFormat>(module, "BurstFormat", "From payloads to symbols.")
        .def_static(
            "version_1",
            [] { return std::const_pointer_cast<BurstFormat>(BurstFormat::version_1()); },
            "The format with its own codes.")
        .def_readonly_static("max_payload_bytes", &BurstFormat::max_payload_bytes)
        .def(
            "symbols",
            [](const BurstFormat& format, size_t mode, const Array<uint8_t>& payload) {
                return samples_from(
                    [&] { return format.symbols({mode, size_t(payload.size())}, payload.data()); });
            },
            "mode"_a, "payload"_a, "A burst's symbols.");

    py::class_<BurstDecoder>(module, "BurstDecoder", "From synchronized symbols to payloads.")
        .def(py::init<SharedFormat, int64_t>(), "format"_a, "max_iterations"_a)
        .def(
            "payload",
            [](const BurstDecoder& decoder, size_t mode, size_t bytes, const Samples& in) {
                const Symbols symbols(in.data(), in.data() + in.size());
                const Packet packet =
                    without_gil([&] { return decoder.payload(BurstHeader{mode, bytes}, symbols); });
                return py::make_tuple(to_bytes(packet.payload), packet.ok);
            },
            "mode"_a, "payload_bytes"_a, "symbols"_a, "The payload, and whether its CRC holds.");
}

} // namespace

void bind_bursts(py::module_& module)
{
    bind_format(module);

    py::class_<BurstModulator>(module, "BurstModulator", "From payloads to IQ samples.")
        .def(py::init<SharedFormat, size_t, double>(), "format"_a, "mode"_a, "samples_per_symbol"_a)
        .def(
            "modulate",
            [](const BurstModulator& modulator, const Array<uint8_t>& payload) {
                return samples_from(
                    [&] { return modulator.modulate(payload.data(), payload.size()); });
            },
            "payload"_a, "One burst.");

    py::class_<Burst>(module, "Burst", "A burst whose header was good.")
        .def_property_readonly("payload",
                               [](const Burst& burst) { return to_bytes(burst.payload); })
        .def_readonly("ok", &Burst::ok)
        .def_readonly("start", &Burst::start)
        .def_readonly("length", &Burst::length)
        .def_readonly("frequency", &Burst::frequency)
        .def_readonly("snr_db", &Burst::snr_db)
        .def_readonly("mode", &Burst::mode)
        .def_readonly("iterations", &Burst::iterations);

    // A demodulator that has been interrupted starts again, and the Python layer keeps threads
    // apart.
    static const auto interruptible = [](BurstDemodulator& demodulator, auto work) {
        const py::none no_callback;
        try {
            return without_gil([&] { return work([&] { poll_python(no_callback); }); });
        } catch (...) {
            demodulator.restart();
            throw;
        }
    };
    py::class_<BurstDemodulator>(module, "BurstDemodulator", "Finds bursts in a stream.")
        .def(py::init<SharedFormat, double, int64_t>(), "format"_a, "samples_per_symbol"_a,
             "max_iterations"_a)
        .def(
            "push",
            [](BurstDemodulator& self, const Samples& in) {
                return interruptible(
                    self, [&](const Poll& poll) { return self.push(in.data(), in.size(), poll); });
            },
            "samples"_a, "The bursts that end in these samples.")
        .def(
            "finish",
            [](BurstDemodulator& self) {
                return interruptible(self, [&](const Poll& poll) { return self.finish(poll); });
            },
            "The bursts that the stream's end has cut short.");
}

} // namespace gr::nbmlgd
