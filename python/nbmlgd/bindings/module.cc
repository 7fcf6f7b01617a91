#include "bindings.h"

PYBIND11_MODULE(_native, module)
{
    module.doc() = "The compiled part of gnuradio.nbmlgd. Programs use that package, not this one.";
    module.attr("version") = NBMLGD_VERSION;
    gr::nbmlgd::bind_core(module);
    gr::nbmlgd::bind_decoders(module);
    gr::nbmlgd::bind_bursts(module);
    gr::nbmlgd::bind_blocks(module);
    gr::nbmlgd::bind_tones(module);
}
