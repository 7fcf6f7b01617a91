# pybind11 shares classes only between modules of one identity. That is a string such as
# __pybind11_internals_v4_gcc_libstdcpp_cxxabi1017__: the version of its internals, and then words
# for the compiler, the standard library and the ABI. Those words are stricter than the ABI is, and
# distributions change them: conda-forge leaves some or all of them out.

# Sets `identity_variable` to the identity of a compiled module, and `definitions_variable` to the
# macros that give ours the same words. Both are empty if the module shows no identity.
function(nbmlgd_read_pybind11_identity module identity_variable definitions_variable)
    set(pattern "__pybind11_internals_v[0-9]+([A-Za-z0-9_]*)__")
    file(STRINGS "${module}" line REGEX "${pattern}" LIMIT_COUNT 1)
    set(identity "")
    set(definitions "")
    if(line MATCHES "${pattern}")
        set(identity "${CMAKE_MATCH_0}")
        # pybind11 only joins the three, so the first can hold all the words.
        set(definitions
            "PYBIND11_COMPILER_TYPE=\"${CMAKE_MATCH_1}\"" "PYBIND11_STDLIB=\"\"" "PYBIND11_BUILD_ABI=\"\"")
    endif()
    set(${identity_variable} "${identity}" PARENT_SCOPE)
    set(${definitions_variable} "${definitions}" PARENT_SCOPE)
endfunction()

# Sets `result` to whether the pybind11 that was found has this identity, given these macros. No
# macro hides another version of the internals, or another standard library than the one named.
function(nbmlgd_check_pybind11_identity identity definitions result)
    list(TRANSFORM definitions REPLACE "^([^=]+)=(.*)" "#define \\1 \\2")
    list(JOIN definitions "\n" defines)
    set(source "${defines}
        #include <pybind11/detail/internals.h>
        #include <string_view>
        constexpr std::string_view identity = \"${identity}\";
        static_assert(identity == PYBIND11_INTERNALS_ID);
        #ifdef _LIBCPP_VERSION
        static_assert(identity.find(\"_libstdcpp\") == identity.npos);
        #else
        static_assert(identity.find(\"_libcpp\") == identity.npos);
        #endif")
    include(CheckCXXSourceCompiles)
    set(CMAKE_REQUIRED_INCLUDES ${pybind11_INCLUDE_DIR} ${Python_INCLUDE_DIRS})
    set(CMAKE_REQUIRED_QUIET ON)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    string(MD5 pairing "${CMAKE_REQUIRED_INCLUDES} ${pybind11_VERSION} ${identity}")
    check_cxx_source_compiles("${source}" PYBIND11_MATCHES_${pairing})
    set(${result} "${PYBIND11_MATCHES_${pairing}}" PARENT_SCOPE)
endfunction()
