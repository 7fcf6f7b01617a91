#pragma once

#include "core/aligned.h"
#include "signal/vectors.h"
#include <fftw3.h>
#include <memory>
#include <optional>

namespace gr::nbmlgd::signal {

/// The first size from `least` on that FFTW does quickly.
inline size_t smooth_size(size_t least)
{
    for (size_t size = least;; size++) {
        size_t rest = size;
        for (const size_t factor : {2, 3, 5})
            while (rest % factor == 0)
                rest /= factor;
        if (rest == 1)
            return size;
    }
}

/// One FFTW plan with its buffers. It reads and writes no file, and neither direction scales.
class Fft
{
public:
    enum class Direction { forward = FFTW_FORWARD, inverse = FFTW_BACKWARD };

    Fft(size_t size, Direction direction);

    size_t size() const { return d_in.size(); }
    Complex* in() { return d_in.data(); }
    const Complex* out() const { return d_out.data(); }
    void run() { fftwf_execute(d_plan.get()); }

private:
    AlignedVector<Complex> d_in, d_out;
    std::unique_ptr<fftwf_plan_s, void (*)(fftwf_plan)> d_plan{nullptr, fftwf_destroy_plan};
};

} // namespace gr::nbmlgd::signal
