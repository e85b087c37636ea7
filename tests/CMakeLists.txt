find_package(GTest REQUIRED)
find_program(WILW_MPIEXEC NAMES mpiexec mpirun REQUIRED)
# Debian's modules belong to the system's Python, not to one that comes first on the PATH.
find_program(WILW_PYTHON NAMES python3 NO_SYSTEM_ENVIRONMENT_PATH)
find_program(WILW_PYTHON NAMES python3 REQUIRED)

# The tests that are small enough for deal.II's assertions have a program of their own,
# so that a Debug build need not compile the rest.
set(small_tests boundary/host_test.cc dg/invariance_test.cc geometry/geometry_test.cc
  embedding/embedding_test.cc)
file(GLOB other_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */*.cc)
list(REMOVE_ITEM other_tests ${small_tests} fuzz/parsers.cc)
add_library(wilw_test_support OBJECT main.cc support.cc)
add_executable(wilw_small_tests ${small_tests})
add_executable(wilw_tests ${other_tests})
foreach(target wilw_test_support wilw_small_tests wilw_tests)
  wilw_setup_target(${target})
  # The work is in the library; here only the compile time counts.
  target_compile_options(${target} PRIVATE -Og)
  target_include_directories(${target} PRIVATE . ${PROJECT_SOURCE_DIR}/source)
  target_compile_definitions(${target} PRIVATE
    WILW_APPLICATIONS="${PROJECT_SOURCE_DIR}/applications" WILW_TEST_CASES="${CMAKE_CURRENT_SOURCE_DIR}/cases")
  target_link_libraries(${target} wilw GTest::gtest)
endforeach()
target_precompile_headers(wilw_test_support PRIVATE ${PROJECT_SOURCE_DIR}/source/precompiled.h
  <gtest/gtest.h>)
target_precompile_headers(wilw_small_tests REUSE_FROM wilw_test_support)
target_precompile_headers(wilw_tests REUSE_FROM wilw_test_support)
target_link_libraries(wilw_small_tests wilw_test_support)
target_link_libraries(wilw_tests wilw_test_support wilw_stability_support)

# Open MPI's consent to run in a container, and on fewer cores than ranks.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_hwloc_base_binding_policy=none
  OMPI_MCA_mpi_yield_when_idle=1 PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe
  PRTE_MCA_hwloc_default_binding_policy=none)

# One ctest runs the GoogleTests that match a filter, since starting MPI takes a second.
function(wilw_add_test name ranks labels filter)
  if(ranks GREATER 1)
    set(launcher ${WILW_MPIEXEC} -n ${ranks})
  endif()
  set(program wilw_tests)
  if("debug" IN_LIST labels)
    set(program wilw_small_tests)
  endif()
  add_test(NAME ${name} COMMAND ${launcher} $<TARGET_FILE:${program}> --gtest_filter=${filter})
  set_tests_properties(${name} PROPERTIES LABELS "${labels}" PROCESSORS ${ranks}
    ENVIRONMENT "${mpi_environment}" TIMEOUT 1200)
endfunction()

wilw_add_test(geometry_and_host 1 "quick;debug" "Geometry.*:HostOperator.*")
wilw_add_test(two_ranks 2 "quick;debug" "Invariance.*")
wilw_add_test(three_ranks 3 "quick;debug" "Invariance.RankCount")
wilw_add_test(embedding 1 "quick;debug" "Embedding.*")
wilw_add_test(embedding_three_ranks 3 "quick;debug" "Embedding.*")
wilw_add_test(own_laws 1 quick "OwnLaw.*")
wilw_add_test(extensions 1 order "Sources.*:VelocityFields.*:CustomConditions.*:Hooks.*")
wilw_add_test(sound_and_water 1 validation "Acoustics.*:ShallowWater.*")
wilw_add_test(equations_and_fits 1 quick "Equations.*:Fits.*")
wilw_add_test(input 1 quick "Input.*:Files.*:GeometryFiles.*")
wilw_add_test(shapes 1 quick "Shapes.*")
wilw_add_test(any_body 1 conservation "AnyBody.*")
wilw_add_test(any_body_three_ranks 3 conservation "AnyBody.ALevelSet*:AnyBody.ASpline*:AnyBody.ARim*")
wilw_add_test(order_1d 1 quick "Order1d.*")
wilw_add_test(order_2d 1 order "Order2d.*")
wilw_add_test(spectra 1 "quick;stability" "Spectra.*:Proof.*")
wilw_add_test(growth 1 stability "Growth.*")
wilw_add_test(conservative_walls 1 conservation "ConservativeWalls.*:Conservation.*")
wilw_add_test(conservation_three_ranks 3 conservation "Conservation.*")
wilw_add_test(paper_tables 1 validation "PaperTables.*")
wilw_add_test(shocks 1 validation "Shocks1d.*:Shocks2d.*")
wilw_add_test(default_smooth 1 validation "DefaultSmooth.*")
wilw_add_test(default_shocks 1 validation "DefaultShocks.*")
wilw_add_test(oblique_shocks_three_ranks 3 validation "ObliqueShocks.*")
wilw_add_test(listening 1 validation "Exits.*:BoundaryData.*")
wilw_add_test(trust 1 quick "InitialData.*:Warnings.*")
wilw_add_test(wall_shocks 1 validation "WallShocks.*")
wilw_add_test(curved_walls 1 validation "CurvedWalls.*")
wilw_add_test(order_3d 1 order "Order3d.*")
wilw_add_test(walls_3d 1 validation "Walls3d.*")
wilw_add_test(growth_3d 1 stability "Growth3d.*")
wilw_add_test(aerofoils 1 validation "Aerofoils.*")

foreach(name programs checkpoints)
  add_test(NAME ${name} COMMAND ${WILW_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/io/test_${name}.py)
  set_tests_properties(${name} PROPERTIES TIMEOUT 1200 ENVIRONMENT
    "${mpi_environment};WILW_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY};WILW_MPIEXEC=${WILW_MPIEXEC}")
endforeach()

# .ci/fuzz links this with libFuzzer; here it is compiled for the warnings and the linter.
add_library(wilw_fuzz_target OBJECT fuzz/parsers.cc)
wilw_setup_target(wilw_fuzz_target)
target_link_libraries(wilw_fuzz_target wilw)

# A Debug build installs no programs.
if(NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  add_test(NAME package COMMAND ${WILW_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/package/test_package.py)
  set_tests_properties(package PROPERTIES TIMEOUT 1800 COST 1000 ENVIRONMENT
    "${mpi_environment};WILW_BUILD=${PROJECT_BINARY_DIR};WILW_MPIEXEC=${WILW_MPIEXEC};CXX=${CMAKE_CXX_COMPILER}")
endif()
