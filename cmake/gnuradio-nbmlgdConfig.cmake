# GNU Radio's configuration still uses FindPythonInterp, and works with Boost's own configuration.
if(POLICY CMP0148)
    cmake_policy(SET CMP0148 OLD)
endif()
if(POLICY CMP0167)
    cmake_policy(SET CMP0167 NEW)
endif()
# Provides the target gnuradio::gnuradio-nbmlgd.
include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's own look-ups need it
find_dependency(Gnuradio 3.10 COMPONENTS blocks fec)
find_dependency(nbmlgd CONFIG HINTS ${CMAKE_CURRENT_LIST_DIR}/../nbmlgd)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-nbmlgdTargets.cmake)
