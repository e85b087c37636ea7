cmake_minimum_required(VERSION 3.16)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(implicit LANGUAGES C CXX)

find_package(wilw REQUIRED)
add_executable(implicit implicit.cc)
target_link_libraries(implicit wilw::wilw)
