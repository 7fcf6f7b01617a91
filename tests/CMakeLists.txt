add_executable(core_test cpp/core_test.cc)
target_link_libraries(core_test PRIVATE gnuradio-nbmlgd Threads::Threads)
add_test(NAME core COMMAND core_test)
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
