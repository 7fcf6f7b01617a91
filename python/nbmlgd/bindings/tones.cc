#include "bindings.h"
#include <gnuradio/nbmlgd/tones.h>

namespace gr::nbmlgd {

void bind_tones(py::module_& module)
{
    module.attr("max_tones") = max_tones;
    module.def(
        "demap_tones",
        [](const Array<float>& energies, size_t symbols, size_t tones) {
            const size_t length = symbols * tones, frames = frames_in(energies, length);
            Array<float> result(energies.size());
            float* const out = result.mutable_data();
            without_gil([&] {
                for (size_t i = 0; i < frames; i++)
                    demap_tones(energies.data() + i * length, symbols, tones, out + i * length);
            });
            return result;
        },
        "energies"_a, "symbols"_a, "tones"_a, "Flat log-likelihoods, for whole frames.");
}

} // namespace gr::nbmlgd
