# What GNU Radio's configuration needs before it is read.

# It still uses FindPythonInterp, and works with Boost's own configuration.
if(POLICY CMP0148)
    set(CMAKE_WARN_DEPRECATED OFF) # CMake 4 warns of this, and only GNU Radio can change it
    cmake_policy(SET CMP0148 OLD)
    unset(CMAKE_WARN_DEPRECATED)
endif()
if(POLICY CMP0167)
    cmake_policy(SET CMP0167 NEW)
endif()
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's C++ test helpers, which this module does not use")

if(SKBUILD)
    set(without_blocks "To build all but the blocks, run `NBMLGD_BLOCKS=OFF pip install`.")
else()
    set(without_blocks "To build all but the blocks, pass -DNBMLGD_BLOCKS=OFF.")
endif()
