#include "bindings.h"
#include "errors.h"

PYBIND11_MODULE(_native, module)
{
    module.doc() = "The compiled part of nbmlgd. Programs use that package, not this one.";
    module.attr("version") = NBMLGD_VERSION;
    module.attr("pybind11_version") = std::pair(PYBIND11_VERSION_MAJOR, PYBIND11_VERSION_MINOR);
    gr::nbmlgd::translate_input_errors();
    gr::nbmlgd::bind_core(module);
    gr::nbmlgd::bind_decoders(module);
    gr::nbmlgd::bind_bursts(module);
    gr::nbmlgd::bind_byte_framing(module);
    gr::nbmlgd::bind_streams(module);
    gr::nbmlgd::bind_tones(module);
}
