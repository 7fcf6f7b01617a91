# What a C++ program needs of an install: libnbmlgd, the headers and the package nbmlgd.

include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/nbmlgd)
install(SCRIPT cmake/RemoveStale.cmake)

function(install_library name export)
    install(CODE "nbmlgd_remove_other_versions([[${CMAKE_INSTALL_LIBDIR}]] ${name}
                                               ${PROJECT_VERSION_MAJOR} ${PROJECT_VERSION})")
    install(TARGETS ${name} EXPORT ${export} LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
endfunction()

install_library(nbmlgd core)
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
write_basic_package_version_file(nbmlgdConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT core NAMESPACE nbmlgd:: FILE nbmlgdTargets.cmake DESTINATION ${config_dir})
install(FILES cmake/nbmlgdConfig.cmake ${PROJECT_BINARY_DIR}/nbmlgdConfigVersion.cmake
        DESTINATION ${config_dir})

add_custom_target(uninstall ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
                  -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
