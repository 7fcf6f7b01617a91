#include <gnuradio/nbmlgd/burst_blocks.h>
#include <gnuradio/nbmlgd/byte_blocks.h>
#include <gnuradio/nbmlgd/channel_block.h>
#include <gnuradio/nbmlgd/demapper_cf.h>
#include <gnuradio/nbmlgd/encoder_bb.h>
#include <gnuradio/nbmlgd/error_counter_b.h>
#include <gnuradio/nbmlgd/fec_api.h>
#include <gnuradio/nbmlgd/pattern_blocks.h>
#include <gnuradio/nbmlgd/pdu_blocks.h>
#include <gnuradio/nbmlgd/quantizer_fb.h>
#include <gnuradio/nbmlgd/stream_blocks.h>
#include <gnuradio/nbmlgd/stream_decoder.h>
#include <gnuradio/nbmlgd/tone_demapper_ff.h>
#include <pybind11/complex.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include "../../../nbmlgd/bindings/errors.h"

namespace gr::nbmlgd {
namespace {

namespace py = pybind11;
using namespace py::literals;
using SharedCode = std::shared_ptr<Code>;
using SharedFormat = std::shared_ptr<BurstFormat>;

template <class Block, class... Bases>
using BlockClass = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

template <class Block>
void bind_iteration_limit(BlockClass<Block> block)
{
    block.def("max_iterations", &Block::max_iterations, "The iteration limit.")
        .def("set_max_iterations", &Block::set_max_iterations, "max_iterations"_a,
             "Changes the iteration limit, also while the flowgraph runs.");
}

template <class Block, auto member>
auto count(const Block& counter)
{
    return std::invoke(member, counter.counts());
}

template <class Block>
BlockClass<Block> with_error_counts(BlockClass<Block> block)
{
    return block.def("frames", count<Block, &ErrorCounts::frames>, "Frames compared.")
        .def("frame_errors", count<Block, &ErrorCounts::frame_errors>, "Frames with a wrong bit.")
        .def("bits", count<Block, &ErrorCounts::bits>, "Bits compared.")
        .def("bit_errors", count<Block, &ErrorCounts::bit_errors>, "Wrong bits.")
        .def("ber", count<Block, &ErrorCounts::ber>, "The bit error rate so far.")
        .def("bler", count<Block, &ErrorCounts::bler>, "The block error rate so far.")
        .def(
            "reset", [](Block& counter, const py::object&) { counter.reset(); },
            "cause"_a = py::none(),
            "Starts the counts again. `cause` is ignored; naming a variable there makes "
            "Companion call this whenever the variable changes.");
}

void bind_signal_blocks(py::module_& module)
{
    BlockClass<quantizer_fb>(module, "quantizer_fb", "Float to int8.")
        .def(py::init(&quantizer_fb::make), "quantizer"_a)
        .def("step", &quantizer_fb::step, "The distance between two quantized values.")
        .def("set_step", &quantizer_fb::set_step, "step"_a,
             "Changes the step, also while the flowgraph runs.");

    BlockClass<channel_block, gr::sync_block>(module, "channel_block", "Noise, and perhaps fading.")
        .def(py::init(&channel_block::make), "channel"_a, "complex_samples"_a)
        .def("ebn0_db", &channel_block::ebn0_db, "Eb/N0 in dB.")
        .def("sigma", &channel_block::sigma, "The noise's deviation in each real dimension.")
        .def("set_ebn0_db", &channel_block::set_ebn0_db, "ebn0_db"_a,
             "Changes Eb/N0, also while the flowgraph runs.");

    BlockClass<demapper_cf>(module, "demapper_cf", "Complex samples to LLRs or likelihoods.")
        .def(py::init(&demapper_cf::from_points), "points"_a, "noise_power"_a, "dimension"_a,
             "symbols"_a, "length_tag"_a)
        .def("noise_power", &demapper_cf::noise_power, "E[|noise|^2] per sample.")
        .def(
            "set_noise_power",
            [](demapper_cf& block, std::optional<double> power) {
                power ? block.set_noise_power(*power) : block.estimate_noise_power();
            },
            "noise_power"_a,
            "Changes the noise power, also while the flowgraph runs. None has it estimated.");

    BlockClass<tone_demapper_ff>(module, "tone_demapper_ff", "Tone energies to log-likelihoods.")
        .def(py::init(&tone_demapper_ff::make), "tones"_a, "symbols"_a, "length_tag"_a);
}

void bind_measuring_blocks(py::module_& module)
{
    with_error_counts(
        BlockClass<error_counter_b>(module, "error_counter_b", "Counts errors over whole frames."))
        .def(py::init(&error_counter_b::make), "frame_bits"_a)
        .def("mean_iterations", count<error_counter_b, &ErrorCounts::mean_iterations>,
             "From the decoder's tags.");

    BlockClass<pattern_source_b, gr::sync_block>(module, "pattern_source_b", "A known pattern.")
        .def(py::init(&pattern_source_b::make), "message_bits"_a);

    with_error_counts(
        BlockClass<pattern_checker_b>(module, "pattern_checker_b", "Counts the pattern's errors."))
        .def(py::init(&pattern_checker_b::make), "message_bits"_a)
        .def("lost", count<pattern_checker_b, &PatternCounts::lost>,
             "Frames that are missing between those compared.");
}

void bind_coding_blocks(py::module_& module)
{
    BlockClass<encoder_bb>(module, "encoder_bb", "Message bits to code bits.")
        .def(py::init([](SharedCode code, const std::string& length_tag, bool packed) {
                 return encoder_bb::make(code, length_tag, packed);
             }),
             "code"_a, "length_tag"_a, "packed"_a);

    bind_iteration_limit(
        BlockClass<stream_decoder>(module, "stream_decoder", "Frames to message bits.")
            .def(py::init([](const Decoder& decoder, Format format, std::string sync_tag,
                             int64_t frames_per_sync, std::string length_tag, Sign sign,
                             int64_t threads, bool packed, double min_rate) {
                     StreamOptions options;
                     options.sync_tag = sync_tag;
                     options.frames_per_sync = frames_per_sync;
                     options.length_tag = length_tag;
                     options.set_sign(sign);
                     options.threads = threads;
                     options.packed = packed;
                     options.min_rate = min_rate;
                     return stream_decoder::make(decoder, format, options);
                 }),
                 "decoder"_a, "format"_a, "sync_tag"_a, "frames_per_sync"_a, "length_tag"_a,
                 "sign"_a, "threads"_a, "packed"_a, "min_rate"_a));

    BlockClass<encoder_pdu>(module, "encoder_pdu", "Payload bytes to code bits.")
        .def(py::init([](SharedCode code) { return encoder_pdu::make(code); }), "code"_a);

    bind_iteration_limit(BlockClass<decoder_pdu>(module, "decoder_pdu", "Soft bits to payloads.")
                             .def(py::init([](const Decoder& decoder, Sign sign) {
                                      return decoder_pdu::make(decoder, sign);
                                  }),
                                  "decoder"_a, "sign"_a));

    module.def(
        "fec_encoder", [](SharedCode code) { return fec_encoder(code); }, "code"_a,
        "An encoder object for the stock fec blocks.");
    module.def(
        "fec_decoder", [](const Decoder& decoder, Sign sign) { return fec_decoder(decoder, sign); },
        "decoder"_a, "sign"_a, "A decoder object for the stock fec blocks.");
}

void bind_byte_blocks(py::module_& module)
{
    BlockClass<byte_framer_bb>(module, "byte_framer_bb", "Bytes to message bits.")
        .def(py::init(&byte_framer_bb::make), "message_bits"_a, "continuous"_a);
    BlockClass<byte_deframer_bb>(module, "byte_deframer_bb", "Message bits to bytes.")
        .def(py::init(&byte_deframer_bb::make), "message_bits"_a)
        .def("counts", &byte_deframer_bb::counts, "The frames, the bytes and the losses so far.");
}

void bind_burst_blocks(py::module_& module)
{
    py::class_<TransmitterSettings>(module, "TransmitterSettings", "What its block is told.")
        .def(py::init<Band, std::string, size_t, size_t, size_t, bool>(), "band"_a, "length_tag"_a,
             "lead_in"_a, "gap"_a, "pad_to"_a, "continuous"_a);

    BlockClass<burst_transmitter>(module, "burst_transmitter", "Payload bytes to bursts.")
        .def(py::init([](SharedFormat format, size_t mode, const TransmitterSettings& settings) {
                 return burst_transmitter::make(format, mode, settings);
             }),
             "format"_a, "mode"_a, "settings"_a)
        .def("_set_mode", &burst_transmitter::set_mode, "mode"_a, "By its number.");

    bind_iteration_limit(
        BlockClass<burst_receiver>(module, "burst_receiver", "Samples to payloads.")
            .def(py::init([](SharedFormat format, const ReceiverSettings& settings) {
                     return burst_receiver::make(format, settings);
                 }),
                 "format"_a, "settings"_a));
}

void bind_stream_blocks(py::module_& module)
{
    BlockClass<stream_modulator_bc>(module, "stream_modulator_bc", "Frames to samples.")
        .def(py::init(&stream_modulator_bc::make), "settings"_a);
    BlockClass<stream_demodulator_cf>(module, "stream_demodulator_cf", "Samples to frames.")
        .def(py::init(&stream_demodulator_cf::make), "settings"_a, "search"_a, "inputs"_a)
        .def("_status", &stream_demodulator_cf::status, "The locks and the counts.");
}

} // namespace
} // namespace gr::nbmlgd

PYBIND11_MODULE(_native_blocks, module)
{
    module.doc() = "The compiled part of gnuradio.nbmlgd. Programs use that package, not this one.";
    gr::nbmlgd::translate_input_errors();
    gr::nbmlgd::bind_signal_blocks(module);
    gr::nbmlgd::bind_measuring_blocks(module);
    gr::nbmlgd::bind_coding_blocks(module);
    gr::nbmlgd::bind_byte_blocks(module);
    gr::nbmlgd::bind_burst_blocks(module);
    gr::nbmlgd::bind_stream_blocks(module);
}
