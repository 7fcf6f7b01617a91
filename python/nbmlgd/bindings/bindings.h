#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace gr::nbmlgd {

namespace py = pybind11;
using namespace py::literals;

/// The Python layer checks users' values and converts them; the bindings check only the sizes.
template <class T>
using Array = py::array_t<T, py::array::c_style>;

/// Runs `work` without the interpreter's lock.
template <class Work>
auto without_gil(Work work)
{
    const py::gil_scoped_release release;
    return work();
}

/// For long calls that have released the lock: raises a pending KeyboardInterrupt, then calls
/// `callback` unless it is None.
template <class... Arguments>
void poll_python(const py::object& callback, Arguments... arguments)
{
    const py::gil_scoped_acquire acquire;
    if (PyErr_CheckSignals())
        throw py::error_already_set();
    if (!callback.is_none())
        callback(arguments...);
}

/// How many frames of `length` items an array holds.
inline size_t frames_in(const py::array& array, size_t length)
{
    if (array.size() % length)
        throw py::value_error("the array does not hold whole frames");
    return array.size() / length;
}

void bind_core(py::module_& module);
void bind_decoders(py::module_& module);
void bind_bursts(py::module_& module);
void bind_byte_framing(py::module_& module);
void bind_streams(py::module_& module);
void bind_tones(py::module_& module);

} // namespace gr::nbmlgd
