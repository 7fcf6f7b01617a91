cmake_minimum_required(VERSION 3.18)
project(gr-nbmlgd VERSION 1.0.0 LANGUAGES CXX C
        DESCRIPTION "Non-binary LDPC codes for GNU Radio")

option(NBMLGD_CORE_ONLY "Build the codes and decoders alone, without GNU Radio or Python" OFF)
option(NBMLGD_WERROR "Treat compiler warnings as errors" OFF)
set(NBMLGD_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
list(APPEND CMAKE_MODULE_PATH ${PROJECT_SOURCE_DIR}/cmake)

add_compile_options(-Wall -Wextra $<$<BOOL:${NBMLGD_WERROR}>:-Werror>)
if(NBMLGD_SANITIZE)
    add_compile_options(-fsanitize=${NBMLGD_SANITIZE} -fno-sanitize-recover=all -g1)
    add_link_options(-fsanitize=${NBMLGD_SANITIZE})
endif()

include(GNUInstallDirs)
include(Dependencies)
enable_testing()

add_subdirectory(lib)
add_subdirectory(tests)
if(NOT NBMLGD_CORE_ONLY)
    add_subdirectory(python/nbmlgd)
    include(Install)
endif()
