# Finds Highway, and sets `highway_definitions` to the macros that choose its targets.

find_package(hwy CONFIG QUIET)
if(NOT hwy_FOUND)
    message(FATAL_ERROR "Google Highway was not found. Install 1.0.3 or later (Debian: libhwy-dev).")
endif()

# Kernels are built for AVX-512, AVX2, SSE4, NEON and Highway's portable 128-bit emulation. They
# keep vectors in arrays, which rules out SVE and RVV, and need 16 lanes, which rules out SCALAR.
# Highway turns the emulation off for GCC 12.2 and older because of two compiler faults on 32-bit
# targets; the tests run it against the golden vectors.
# All other targets are off, also those that later releases add. No kernel uses AES, which a
# Raspberry Pi 4 lacks, but before 1.0.4 Highway has no NEON target without it.
if(hwy_VERSION VERSION_GREATER_EQUAL 1.0.4)
    set(neon HWY_NEON_WITHOUT_AES)
else()
    set(neon HWY_NEON)
endif()
set(targets "HWY_AVX3|HWY_AVX2|HWY_SSE4|NBMLGD_NEON")

# On x86, keep only the best that this processor has. Others have but one. The emulation stays, so
# such a build gives the same results on any processor, if slowly.
if(NBMLGD_NATIVE AND CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    file(CONFIGURE OUTPUT best_target.cc CONTENT [[
        #include <hwy/targets.h>
        #include <cstdio>
        int main()
        {
            const auto has = hwy::SupportedTargets();
            std::printf(has & HWY_AVX3 ? "HWY_AVX3" : has & HWY_AVX2 ? "HWY_AVX2" : "HWY_SSE4");
        }]])
    try_run(failed compiled ${PROJECT_BINARY_DIR} ${PROJECT_BINARY_DIR}/best_target.cc
            LINK_LIBRARIES hwy::hwy RUN_OUTPUT_VARIABLE targets)
    if(NOT compiled OR failed)
        message(FATAL_ERROR "NBMLGD_NATIVE could not ask this processor what it has. Leave it out.")
    endif()
    message(STATUS "Building the kernels for ${targets} and the portable emulation alone")
endif()
set(highway_definitions
    HWY_COMPILE_ALL_ATTAINABLE HWY_BROKEN_EMU128=0 NBMLGD_NEON=${neon}
    "HWY_DISABLED_TARGETS=(~(${targets}|HWY_EMU128))")
