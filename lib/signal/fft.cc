#include "signal/fft.h"
#include <mutex>

// FFTW has it from 3.3.9 on.
extern "C" int fftwf_planner_nthreads() __attribute__((weak));

namespace gr::nbmlgd::signal {
namespace {

/// FFTW has one planner for the whole process, and GNU Radio's FFT blocks use it too. While this
/// lives, the planner makes plans for one thread, whatever number another user has left in it.
class SingleThreadedPlanner
{
public:
    SingleThreadedPlanner()
    {
        // Wisdom can only be read by a planner with the same solvers as the one that wrote it.
        // GNU Radio's has those for threads, and gets them only if they come before any plan.
        [[maybe_unused]] static const bool is_set_up =
            (fftwf_init_threads(), fftwf_make_planner_thread_safe(), true);
        d_threads = fftwf_planner_nthreads ? fftwf_planner_nthreads() : 1;
        fftwf_plan_with_nthreads(1);
    }
    ~SingleThreadedPlanner() { fftwf_plan_with_nthreads(d_threads); }

private:
    static inline std::mutex s_mutex;
    const std::lock_guard<std::mutex> d_lock{s_mutex};
    int d_threads;
};

} // namespace

Fft::Fft(size_t size, Direction direction) : d_in(size), d_out(size)
{
    const SingleThreadedPlanner planner;
    // A measured plan would round differently from one run to the next.
    d_plan.reset(fftwf_plan_dft_1d(size, reinterpret_cast<fftwf_complex*>(d_in.data()),
                                   reinterpret_cast<fftwf_complex*>(d_out.data()), int(direction),
                                   FFTW_ESTIMATE));
}

} // namespace gr::nbmlgd::signal
