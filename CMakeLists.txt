cmake_minimum_required(VERSION 3.16)
project(wilw VERSION 0.1.0 LANGUAGES C CXX
  DESCRIPTION "Discontinuous Galerkin for conservation laws on unfitted Cartesian meshes")

# Under FetchContent or add_subdirectory, only the library is built.
string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" is_top_level)
if(is_top_level AND NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
set(WILW_ARCH "-march=native" CACHE STRING
  "Instruction set flags; they decide between 2, 4 and 8 SIMD lanes")
option(WILW_WERROR "Treat warnings as errors" OFF)
option(WILW_PROGRAMS "Build wilw and wilw-stability" ${is_top_level})
option(WILW_TESTS "Build the tests and the tutorials, and with them the programs" ${is_top_level})

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/lib)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/setup_target.cmake)

add_subdirectory(source)
if(WILW_PROGRAMS OR WILW_TESTS)
  add_subdirectory(applications)
endif()
if(WILW_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
include(cmake/install.cmake)
if(is_top_level)
  include(cmake/debian_package.cmake)
endif()
