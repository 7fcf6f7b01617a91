# libnbmlgd is all that needs no GNU Radio, and libgnuradio-nbmlgd adds the blocks.
function(add_our_library name)
    add_library(${name} SHARED ${ARGN})
    target_include_directories(${name} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
    # Without fused operations, noise and scaling round alike on every processor. No code reads the
    # floating-point exception flags, and saying so lets the compiler vectorize comparisons.
    target_compile_options(${name} PRIVATE -ffp-contract=off -fno-trapping-math -Wno-psabi)
    if(NOT SKBUILD) # a wheel cannot hold symbolic links
        set_target_properties(${name} PROPERTIES
            VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
    endif()
endfunction()

file(GLOB_RECURSE sources CONFIGURE_DEPENDS core/*.cc decoders/*.cc framing/*.cc signal/*.cc bursts/*.cc)
add_our_library(nbmlgd ${sources})
add_library(nbmlgd::core ALIAS nbmlgd)
set_target_properties(nbmlgd PROPERTIES EXPORT_NAME core)
target_include_directories(nbmlgd PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                                         $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_features(nbmlgd PUBLIC cxx_std_17)
target_link_libraries(nbmlgd PRIVATE hwy::hwy fftw::single Threads::Threads)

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
target_compile_definitions(nbmlgd PRIVATE
    HWY_COMPILE_ALL_ATTAINABLE HWY_BROKEN_EMU128=0 NBMLGD_NEON=${neon}
    "HWY_DISABLED_TARGETS=(~(HWY_AVX3|HWY_AVX2|HWY_SSE4|NBMLGD_NEON|HWY_EMU128))")

if(NBMLGD_CORE_ONLY)
    add_library(gnuradio-nbmlgd ALIAS nbmlgd)
    return()
endif()
file(GLOB sources CONFIGURE_DEPENDS blocks/*.cc)
add_our_library(gnuradio-nbmlgd ${sources})
target_link_libraries(gnuradio-nbmlgd PUBLIC nbmlgd gnuradio::gnuradio-runtime gnuradio::gnuradio-fec)
set_target_properties(gnuradio-nbmlgd PROPERTIES INSTALL_RPATH "$ORIGIN")
