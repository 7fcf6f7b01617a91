#pragma once

#include <gnuradio/nbmlgd/input_error.h>
#include <pybind11/pybind11.h>

namespace gr::nbmlgd {

/// Raises each std::invalid_argument of the calling module as an nbmlgd.InputError.
inline void translate_input_errors()
{
    pybind11::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            std::rethrow_exception(thrown);
        } catch (const std::invalid_argument& error) {
            const std::string message = error.what();
            pybind11::list parts;
            size_t done = 0;
            if (const auto* named = dynamic_cast<const InputError*>(&error))
                for (const auto [start, length] : named->arguments) {
                    parts.append(message.substr(done, start - done));
                    parts.append(message.substr(start, length));
                    done = start + length;
                }
            parts.append(message.substr(done));
            const auto errors = pybind11::module_::import("nbmlgd._errors");
            PyErr_SetObject(errors.attr("InputError").ptr(),
                            errors.attr("Message").attr("of")(parts).ptr());
        }
    });
}

} // namespace gr::nbmlgd
