# Single-precision FFTW as the target fftw::single. Its threads library has the lock that keeps our
# plans and GNU Radio's from being made at once.
find_path(FFTW_INCLUDE_DIR fftw3.h)
find_library(FFTW_SINGLE_LIBRARY fftw3f)
find_library(FFTW_THREADS_LIBRARY fftw3f_threads)
if(NOT (FFTW_INCLUDE_DIR AND FFTW_SINGLE_LIBRARY AND FFTW_THREADS_LIBRARY))
    message(FATAL_ERROR "FFTW was not found. Install version 3.3.5 or later (Debian: libfftw3-dev).")
endif()
add_library(fftw::single INTERFACE IMPORTED)
target_include_directories(fftw::single INTERFACE ${FFTW_INCLUDE_DIR})
target_link_libraries(fftw::single INTERFACE ${FFTW_THREADS_LIBRARY} ${FFTW_SINGLE_LIBRARY})
