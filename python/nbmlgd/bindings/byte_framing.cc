#include "bindings.h"
#include <gnuradio/nbmlgd/byte_framing.h>

namespace gr::nbmlgd {
namespace {

/// Pulls frames while `wants_frame` says so, and gives them as the rows of an array.
template <class Condition>
Array<uint8_t> pulled_frames(ByteFramer& framer, Condition wants_frame)
{
    const size_t size = framer.message_bits();
    std::vector<uint8_t> bits;
    while (wants_frame()) {
        bits.resize(bits.size() + size);
        framer.pull(&bits[bits.size() - size]);
    }
    return Array<uint8_t>({bits.size() / size, size}, bits.data());
}

Array<uint8_t> full_frames(ByteFramer& framer, const py::bytes& data)
{
    std::string_view left = data;
    return pulled_frames(framer, [&] {
        left.remove_prefix(framer.push(reinterpret_cast<const uint8_t*>(left.data()), left.size()));
        return framer.is_full();
    });
}

py::tuple deframe(ByteDeframer& deframer, const Array<uint8_t>& bits, const Array<bool>& ok,
                  const std::optional<Array<int64_t>>& numbers)
{
    const py::ssize_t frames = frames_in(bits, deframer.message_bits());
    if (ok.size() != frames || (numbers && numbers->size() != frames))
        throw py::value_error("each frame needs one verdict and one number");
    ReceivedBytes received;
    for (py::ssize_t i = 0; i < frames; i++)
        deframer.push(bits.data() + i * deframer.message_bits(), ok.data()[i],
                      numbers ? std::optional<uint64_t>(numbers->data()[i]) : std::nullopt,
                      received);
    return py::make_tuple(py::bytes(std::string(received.bytes.begin(), received.bytes.end())),
                          received.losses);
}

} // namespace

void bind_byte_framing(py::module_& module)
{
    py::class_<ByteFramer>(module, "ByteFramer", "From bytes to the messages of a code.")
        .def(py::init<int64_t>(), "message_bits"_a)
        .def_property_readonly("capacity", &ByteFramer::capacity)
        .def("push", full_frames, "data"_a, "The frames that these bytes fill.")
        .def(
            "flush",
            [](ByteFramer& self, size_t frames) {
                return pulled_frames(self, [&] { return frames-- > 0; });
            },
            "frames"_a, "A frame with the bytes that wait, and then idle ones.")
        .def(
            "finish",
            [](ByteFramer& self) {
                self.finish();
                return pulled_frames(self, [&] { return !self.is_over(); });
            },
            "The stream's last frames.");

    py::class_<ByteLoss>(module, "ByteLoss", "Bytes that have not arrived.")
        .def_readonly("first", &ByteLoss::first)
        .def_readonly("count", &ByteLoss::count)
        .def_readonly("position", &ByteLoss::position)
        .def("__str__", &ByteLoss::description);
    py::class_<ByteCounts>(module, "ByteCounts", "What a deframer has received.")
        .def_readonly("frames", &ByteCounts::frames)
        .def_readonly("failed", &ByteCounts::failed)
        .def_readonly("rejected", &ByteCounts::rejected)
        .def_readonly("bytes", &ByteCounts::bytes)
        .def_readonly("lost_bytes", &ByteCounts::lost_bytes)
        .def_readonly("losses", &ByteCounts::losses)
        .def_readonly("ends", &ByteCounts::ends)
        .def_readonly("is_whole", &ByteCounts::is_whole);

    py::class_<ByteDeframer>(module, "ByteDeframer", "From a decoder's messages to bytes.")
        .def(py::init<int64_t>(), "message_bits"_a)
        .def("push", deframe, "bits"_a, "ok"_a, "numbers"_a, "The bytes and the losses.")
        .def(
            "finish",
            [](ByteDeframer& self) {
                ReceivedBytes received;
                self.finish(received);
                return received.losses;
            },
            "The loss of the stream's end, if that is missing.")
        .def("counts", &ByteDeframer::counts, "The totals so far.");
}

} // namespace gr::nbmlgd
