# Provides the target gnuradio::gnuradio-nbmlgd.
include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's own look-ups need it
find_dependency(Gnuradio 3.10 COMPONENTS blocks fec)
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-nbmlgdTargets.cmake)
