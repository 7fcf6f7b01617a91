# What ctest runs. The C++ programs are no part of a plain build, so the first test builds them.

enable_testing()
add_custom_target(cpp_tests)
add_test(NAME build COMMAND ${CMAKE_COMMAND} --build ${PROJECT_BINARY_DIR} --target cpp_tests)
set_tests_properties(build PROPERTIES FIXTURES_SETUP programs)

function(add_test_program source library)
    get_filename_component(name ${source} NAME_WE)
    add_executable(${name} EXCLUDE_FROM_ALL ${source})
    target_link_libraries(${name} PRIVATE ${library})
    set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY tests)
    add_dependencies(cpp_tests ${name})
    add_test(NAME ${name} COMMAND ${name})
    set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED programs)
endfunction()

file(GLOB sources CONFIGURE_DEPENDS tests/cpp/*_test.cc)
foreach(source IN LISTS sources)
    add_test_program(${source} core_objects)
endforeach()
add_test_program(examples/cpp/send_burst/send_burst.cc nbmlgd::core)
if(NBMLGD_CORE_ONLY)
    return()
endif()

add_test(NAME demo COMMAND ${PROJECT_BINARY_DIR}/bin/nbmlgd demo --frames 1000)
execute_process(COMMAND ${Python_EXECUTABLE} -c "import pytest, pytest_timeout, hypothesis"
                RESULT_VARIABLE missing ERROR_QUIET)
if(missing)
    message(STATUS "ctest will leave out the Python tests, which need pytest, pytest-timeout and hypothesis")
else()
    add_test(NAME python COMMAND ${Python_EXECUTABLE} -m pytest WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(python PROPERTIES ENVIRONMENT
        "PYTHONPATH=${PROJECT_BINARY_DIR}/site;PATH=${PROJECT_BINARY_DIR}/bin:$ENV{PATH}")
endif()
