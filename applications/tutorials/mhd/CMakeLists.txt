cmake_minimum_required(VERSION 3.16)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(mhd LANGUAGES C CXX)

find_package(wilw REQUIRED)
add_executable(mhd mhd.cc)
target_link_libraries(mhd wilw::wilw)
