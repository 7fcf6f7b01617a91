# What a C++ program needs of an install: libnbmlgd, the headers and the package nbmlgd.

include(CMakePackageConfigHelpers)
set(config_dir ${CMAKE_INSTALL_LIBDIR}/cmake/nbmlgd)
install(TARGETS nbmlgd EXPORT core LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
write_basic_package_version_file(nbmlgdConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(EXPORT core NAMESPACE nbmlgd:: FILE nbmlgdTargets.cmake DESTINATION ${config_dir})
install(FILES cmake/nbmlgdConfig.cmake ${PROJECT_BINARY_DIR}/nbmlgdConfigVersion.cmake
        DESTINATION ${config_dir})

add_custom_target(uninstall ${CMAKE_COMMAND} -DMANIFEST=${PROJECT_BINARY_DIR}/install_manifest.txt
                  -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake)
