# Compiles each installed header in a source file of its own.
cmake_minimum_required(VERSION 3.16)
project(headers LANGUAGES C CXX)
find_package(wilw REQUIRED)

get_target_property(directories wilw::wilw INTERFACE_INCLUDE_DIRECTORIES)
list(GET directories 0 directory)
file(GLOB_RECURSE headers RELATIVE ${directory} ${directory}/wilw/*.h)
foreach(header IN LISTS headers)
  file(WRITE ${PROJECT_BINARY_DIR}/${header}.cc "#include <${header}>\n")
  list(APPEND sources ${PROJECT_BINARY_DIR}/${header}.cc)
endforeach()
add_library(headers OBJECT ${sources})
target_link_libraries(headers wilw::wilw)
