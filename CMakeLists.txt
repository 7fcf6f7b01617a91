cmake_minimum_required(VERSION 3.18)
project(gr-nbmlgd VERSION 1.1.0 LANGUAGES CXX C
        DESCRIPTION "Non-binary LDPC codes for GNU Radio")

option(NBMLGD_BLOCKS "Build the GNU Radio blocks. Nothing else needs GNU Radio" ON)
option(NBMLGD_CORE_ONLY "Build libnbmlgd alone, without GNU Radio or Python" OFF)
option(NBMLGD_NATIVE "Build the kernels for this processor alone, which is quicker" OFF)
option(NBMLGD_WERROR "Treat compiler warnings as errors" OFF)
set(NBMLGD_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")
if(NBMLGD_CORE_ONLY)
    set(NBMLGD_BLOCKS OFF)
endif()

list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)
include(GNUInstallDirs)
include(Compiler)
include(Highway)
include(Fftw)
find_package(Threads REQUIRED)

# GNU Radio's configuration sets Python variables too, so note the user's choices first.
set(user_python "${Python_EXECUTABLE}")
set(user_python_dir "${GR_PYTHON_DIR}")
if(NBMLGD_BLOCKS)
    include(GnuradioSettings NO_POLICY_SCOPE)
    # The fec component alone fails: its target needs gnuradio-blocks.
    find_package(Gnuradio 3.10 QUIET COMPONENTS blocks fec)
    if(NOT Gnuradio_FOUND)
        message(FATAL_ERROR "GNU Radio was not found. Install version 3.10 with its headers "
                            "(Debian: gnuradio-dev). ${without_blocks}")
    endif()
endif()

# All targets are in this one directory, so that Make and Ninja give the compiler the same paths,
# and ccache serves both.
include(Libraries)
if(NOT SKBUILD)
    include(InstallCore)
endif()
if(NOT NBMLGD_CORE_ONLY)
    include(Interpreter)
    include(Bindings)
    include(Install)
endif()
if(NOT SKBUILD)
    include(Tests)
endif()
