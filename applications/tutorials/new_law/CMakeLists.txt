cmake_minimum_required(VERSION 3.16)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(new_law LANGUAGES C CXX)

find_package(wilw REQUIRED)
add_executable(new_law new_law.cc)
target_link_libraries(new_law wilw::wilw)
