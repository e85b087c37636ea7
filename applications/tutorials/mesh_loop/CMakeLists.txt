cmake_minimum_required(VERSION 3.16)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug")
project(mesh_loop LANGUAGES C CXX)

find_package(deal.II 9.4 REQUIRED HINTS ${DEAL_II_DIR} $ENV{DEAL_II_DIR})
add_executable(mesh_loop mesh_loop.cc)
deal_ii_setup_target(mesh_loop)

find_package(wilw REQUIRED)
target_link_libraries(mesh_loop wilw::wilw)
