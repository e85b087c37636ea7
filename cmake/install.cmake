# No installed file names the prefix, so it can be moved.
include(CMakePackageConfigHelpers)
set(config_directory ${CMAKE_INSTALL_LIBDIR}/cmake/wilw)

install(TARGETS wilw EXPORT wilw_targets)
install(EXPORT wilw_targets NAMESPACE wilw:: FILE wilw${wilw_flavor}.cmake
  DESTINATION ${config_directory})
install(DIRECTORY include/wilw TYPE INCLUDE)

configure_file(cmake/wilwConfig.cmake.in package/wilwConfig.cmake @ONLY)
write_basic_package_version_file(${PROJECT_BINARY_DIR}/package/wilwConfigVersion.cmake
  COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/package/wilwConfig.cmake
  ${PROJECT_BINARY_DIR}/package/wilwConfigVersion.cmake cmake/use_dealii.cmake
  DESTINATION ${config_directory})

install(DIRECTORY applications/cases applications/tutorials DESTINATION ${CMAKE_INSTALL_DATADIR}/wilw
  PATTERN build EXCLUDE PATTERN output EXCLUDE)
install(FILES README.md LICENSE TYPE DOC)
install(DIRECTORY doc TYPE DOC)

# A Debug build must not replace the fast programs in a shared prefix.
if(TARGET wilw_program AND NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  file(RELATIVE_PATH to_library ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
  set_target_properties(wilw_program wilw-stability PROPERTIES
    INSTALL_RPATH "$ORIGIN/${to_library}" INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS wilw_program wilw-stability)

  file(RELATIVE_PATH to_package ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/wilw)
  configure_file(applications/plot/wilw-plot.in package/wilw-plot @ONLY)
  install(PROGRAMS ${PROJECT_BINARY_DIR}/package/wilw-plot TYPE BIN)
  install(DIRECTORY applications/plot/wilw_plot DESTINATION ${CMAKE_INSTALL_DATADIR}/wilw
    FILES_MATCHING PATTERN *.py PATTERN __pycache__ EXCLUDE)
endif()
