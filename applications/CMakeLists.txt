wilw_find_library(flint flint/flint.h libflint-dev)

add_executable(wilw_program wilw/main.cc)
set_target_properties(wilw_program PROPERTIES OUTPUT_NAME wilw)
wilw_setup_target(wilw_program)
target_link_libraries(wilw_program wilw)

add_library(wilw_stability_support STATIC
  stability/model_cases.cc stability/proof.cc stability/rational_polynomial.cc)
wilw_setup_target(wilw_stability_support)
wilw_compile_together(wilw_stability_support)
target_include_directories(wilw_stability_support PUBLIC stability)
target_include_directories(wilw_stability_support SYSTEM PUBLIC ${WILW_flint_INCLUDE_DIR}
  ${WILW_mpfr_INCLUDE_DIR} ${WILW_gmp_INCLUDE_DIR})
target_link_libraries(wilw_stability_support wilw ${WILW_flint_LIBRARY} ${WILW_gmp_LIBRARY})

add_executable(wilw-stability stability/main.cc)
wilw_setup_target(wilw-stability)
target_link_libraries(wilw-stability wilw_stability_support)

file(RELATIVE_PATH to_package ${CMAKE_RUNTIME_OUTPUT_DIRECTORY} ${CMAKE_CURRENT_SOURCE_DIR}/plot)
configure_file(plot/wilw-plot.in ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/wilw-plot @ONLY)

add_executable(wilw-own-law EXCLUDE_FROM_ALL benchmark/own_law.cc)
wilw_setup_target(wilw-own-law)
target_link_libraries(wilw-own-law wilw)

# Each tutorial is a project of its own. They are built here too, for the warnings and the linter.
if(WILW_TESTS)
  foreach(tutorial simulation own_term new_law embedding mesh_loop mhd implicit)
    add_executable(tutorial_${tutorial} tutorials/${tutorial}/${tutorial}.cc)
    wilw_setup_target(tutorial_${tutorial})
    target_link_libraries(tutorial_${tutorial} wilw)
  endforeach()
  target_compile_options(tutorial_mesh_loop PRIVATE -O1)
  target_compile_options(tutorial_implicit PRIVATE -O1)
endif()
