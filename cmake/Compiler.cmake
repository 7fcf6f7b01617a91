# How the compiler is run.

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)

add_compile_options(-Wall -Wextra)
if(NBMLGD_SANITIZE)
    add_compile_options(-fsanitize=${NBMLGD_SANITIZE} -fno-sanitize-recover=all -g1 -O1 -UNDEBUG)
    add_link_options(-fsanitize=${NBMLGD_SANITIZE})
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    # GCC collects its garbage from 128 MB on. From 512 MB on is quicker, and gives the same code.
    add_compile_options(--param=ggc-min-heapsize=524288)
else()
    # Clang's precompiled headers hold the paths of their build folder, which ccache cannot share.
    set(CMAKE_DISABLE_PRECOMPILE_HEADERS ON)
endif()

if(NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
    find_program(NBMLGD_CCACHE ccache DOC "The compiler cache, or OFF")
    if(NBMLGD_CCACHE)
        set(CMAKE_CXX_COMPILER_LAUNCHER ${NBMLGD_CCACHE})
    endif()
endif()
set(base ${PROJECT_SOURCE_DIR})
file(RELATIVE_PATH below ${base} ${PROJECT_BINARY_DIR})
while(below MATCHES "^\\.\\./(.*)")
    set(below "${CMAKE_MATCH_1}")
    get_filename_component(base ${base} DIRECTORY)
endwhile()
set(warnings keep)
if(NBMLGD_WERROR)
    set(warnings refuse)
endif()
set(CMAKE_CXX_COMPILER_LAUNCHER
    sh ${PROJECT_SOURCE_DIR}/cmake/compile.sh ${base} ${warnings} ${CMAKE_CXX_COMPILER_LAUNCHER})

# Sets `result` to one source that includes all of a folder's, for files that spend most of their
# time on the same templates. CMake's own unity files hold absolute paths, which ccache cannot share.
function(nbmlgd_unity_source result name folder)
    file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${PROJECT_BINARY_DIR} ${folder}/*.cc)
    list(TRANSFORM sources REPLACE ".+" "#include \"\\0\"\n")
    list(JOIN sources "" text)
    file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/${name}.cc CONTENT "@text@" @ONLY)
    set(${result} ${PROJECT_BINARY_DIR}/${name}.cc PARENT_SCOPE)
endfunction()
