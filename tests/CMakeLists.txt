find_package(GTest REQUIRED)
find_program(WILW_MPIEXEC NAMES mpiexec mpirun REQUIRED)
# Debian's modules belong to the system's Python, not to one that comes first on the PATH.
find_program(WILW_PYTHON NAMES python3 NO_SYSTEM_ENVIRONMENT_PATH)
find_program(WILW_PYTHON NAMES python3 REQUIRED)

# The tests that are small enough for deal.II's assertions have a program of their own,
# so that a Debug build need not compile the rest.
set(small_tests boundary/host_test.cc boundary/conditions/exterior_states_test.cc solver/invariance_test.cc geometry/cut/geometry_test.cc
  embedding/embedding_test.cc embedding/hosts_test.cc embedding/slips_test.cc equations/many_unknowns_test.cc
  mesh/levels_test.cc transfer/regrid_test.cc steady/steady_test.cc motion/motion_test.cc operator/own_term_test.cc
  operator/diffusion_test.cc operator/water_test.cc operator/media_test.cc embedding/steady_boundary_test.cc)
file(GLOB_RECURSE other_tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_test.cc)
list(REMOVE_ITEM other_tests ${small_tests})
add_library(wilw_test_support OBJECT main.cc support.cc)
add_executable(wilw_small_tests ${small_tests})
add_executable(wilw_tests ${other_tests})
foreach(target wilw_test_support wilw_small_tests wilw_tests)
  wilw_setup_target(${target})
  wilw_compile_together(${target})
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

# Each test has its subject as a label, and one of three tiers:
#   quick    ./quickstart test: every feature, in a few minutes
#   regular  .ci/run adds these
#   long     .ci/long runs these
function(wilw_add_test name labels ranks)
  add_test(NAME ${name} COMMAND ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS "${labels}" PROCESSORS ${ranks} TIMEOUT 1800
    ENVIRONMENT "${mpi_environment};${python_environment}")
endfunction()
set(python_environment PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR} WILW_BUILD=${PROJECT_BINARY_DIR}
  WILW_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} WILW_MPIEXEC=${WILW_MPIEXEC} CXX=${CMAKE_CXX_COMPILER})

# One ctest runs the GoogleTests of a tier that match a filter, since starting MPI takes a second.
# Those that REGULAR and LONG do not name are quick, so a new test runs wherever it is added.
function(wilw_add_suite name labels filter)
  cmake_parse_arguments(PARSE_ARGV 3 suite "" RANKS "REGULAR;LONG")
  set(command $<TARGET_FILE:wilw_tests>)
  if("debug" IN_LIST labels)
    set(command $<TARGET_FILE:wilw_small_tests>)
  endif()
  if(suite_RANKS)
    list(PREPEND command ${WILW_MPIEXEC} -n ${suite_RANKS})
  else()
    set(suite_RANKS 1)
  endif()
  set(slow "")
  foreach(tier REGULAR LONG)
    if(suite_${tier})
      list(JOIN suite_${tier} : own)
      string(APPEND slow :${own})
      string(TOLOWER ${tier} label)
      wilw_add_test(${name}_${label} "${label};${labels}" ${suite_RANKS} ${command} --gtest_filter=${own})
    endif()
  endforeach()
  if(NOT slow STREQUAL ":${filter}")
    wilw_add_test(${name} "quick;${labels}" ${suite_RANKS} ${command} --gtest_filter=${filter}-${slow})
  endif()
endfunction()

wilw_add_suite(geometry_and_host debug Geometry.*:HostOperator.*)
wilw_add_suite(two_ranks debug Invariance.* RANKS 2)
wilw_add_suite(three_ranks debug Invariance.RankCount RANKS 3)
wilw_add_suite(embedding debug Embedding.*)
wilw_add_suite(embedding_three_ranks debug Embedding.* RANKS 3)
wilw_add_suite(hosts debug Hosts.*:HostSlips.*)
wilw_add_suite(hosts_two_ranks debug Hosts.*:HostSlips.* RANKS 2 REGULAR Hosts.*:HostSlips.*)
wilw_add_suite(many_unknowns debug ManyUnknowns.*)
wilw_add_suite(exterior_states debug ExteriorStates.*)
wilw_add_suite(levels debug Levels.*)
wilw_add_suite(levels_three_ranks debug Levels.*:Steady.IsTheSame* RANKS 3 REGULAR Levels.*:Steady.IsTheSame*)
wilw_add_suite(regrids debug Regrids.*)
wilw_add_suite(regrids_three_ranks debug Regrids.* RANKS 3 REGULAR Regrids.*)
wilw_add_suite(steady debug Steady.*)
wilw_add_suite(motion debug Motion.*)
wilw_add_suite(motion_three_ranks debug Motion.* RANKS 3 REGULAR Motion.*)
wilw_add_suite(own_terms debug OwnTerms.*)
wilw_add_suite(own_terms_two_ranks debug OwnTerms.* RANKS 2)
wilw_add_suite(diffusion debug Diffusion.*)
wilw_add_suite(diffusion_three_ranks debug Diffusion.* RANKS 3 REGULAR Diffusion.*)
wilw_add_suite(media debug Media.*)
wilw_add_suite(media_two_ranks debug Media.* RANKS 2 REGULAR Media.*)
wilw_add_suite(water debug Water.*:Tracers.*:SteadyBoundaries.*)
wilw_add_suite(water_two_ranks debug Water.*:Tracers.*:SteadyBoundaries.* RANKS 2 REGULAR Water.*:Tracers.*:SteadyBoundaries.*)
wilw_add_suite(rivers validation Rivers.*)
wilw_add_suite(own_laws units OwnLaw.*:OrdinaryLaws.*:OwnGases.*:RealGases.*:Products.*)
wilw_add_suite(equations_and_fits units Equations.*:Fits.*)
wilw_add_suite(input units Input.*:Files.*:GeometryFiles.*)
wilw_add_suite(shapes units Shapes.*)
wilw_add_suite(loads_and_clusters units Loads.*:Clusters.*)
wilw_add_suite(trust units InitialData.*:Warnings.*)
wilw_add_suite(large_jobs units LargeJobs.*)

wilw_add_suite(order_1d order Order1d.*)
wilw_add_suite(order_2d order Order2d.* REGULAR Order2d.WilwOnRandom* LONG Order2d.ConservativeOnRandom*)
wilw_add_suite(order_3d order Order3d.* REGULAR Order3d.WilwAtDegree3* LONG Order3d.ADensityWave*)
wilw_add_suite(order_refined order RefinedOrders.* LONG RefinedOrders.InRingleb* RefinedOrders.InSpace)
wilw_add_suite(order_viscous order ViscousOrders.* REGULAR ViscousOrders.AtDegree3 ViscousOrders.InSpace)
wilw_add_suite(extensions order Sources.*:VelocityFields.*:CustomConditions.*:Hooks.*
  LONG Sources.AManufactured* VelocityFields.Unsteady* VelocityFields.Noise*)

wilw_add_suite(any_body conservation AnyBody.* REGULAR AnyBody.RandomPolyhedra)
wilw_add_suite(any_body_three_ranks conservation AnyBody.ALevelSet*:AnyBody.ASpline*:AnyBody.ARim* RANKS 3
  REGULAR AnyBody.ALevelSet* AnyBody.ARim*)
wilw_add_suite(conservative_walls conservation ConservativeWalls.*:Conservation.*)
wilw_add_suite(conservation_three_ranks conservation Conservation.* RANKS 3 LONG Conservation.*)

wilw_add_suite(spectra stability Spectra.*:Proof.*)
wilw_add_suite(growth stability Growth.*
  REGULAR Growth.Advection Growth.NoneOfSound* Growth.NoneWhereAWaveGrazes*
  LONG Growth.Euler Growth.Aligned* Growth.ClosedDomains Growth.NoneWhereASlowWave* Growth.ObliqueChannels
  Growth.ChannelsFrom* Growth.Outflow* Growth.RefinedGrids)
wilw_add_suite(growth_viscous stability ViscousGrowth.* LONG ViscousGrowth.*Hundred*)
wilw_add_suite(growth_3d stability Growth3d.* LONG Growth3d.*)
wilw_add_suite(growth_in_vessels stability GrowthInVessels.* LONG GrowthInVessels.*)

wilw_add_suite(sound_and_water validation Acoustics.*:ShallowWater.*
  LONG Acoustics.OpenBoundaries* Acoustics.AStandingMode* Acoustics.NoEnergyGrowth* ShallowWater.TheDepthAtAPier*)
wilw_add_suite(paper_tables validation PaperTables.*
  REGULAR PaperTables.Example5* LONG PaperTables.Example3* PaperTables.Example6* PaperTables.OneDegreeMore*)
wilw_add_suite(shocks validation Shocks1d.*:Shocks2d.*
  REGULAR Shocks1d.Example4BlastWave Shocks2d.Example8* LONG Shocks2d.Example7* Shocks2d.NoJet*)
wilw_add_suite(default_smooth validation DefaultSmooth.*
  REGULAR DefaultSmooth.ASubsonicCylinder* LONG DefaultSmooth.TheBumps*)
wilw_add_suite(default_shocks validation DefaultShocks.*
  REGULAR DefaultShocks.OfAUsersOwn* DefaultShocks.StayPlane*
  LONG DefaultShocks.ABowShock* DefaultShocks.AreNoLess* DefaultShocks.MeetTheUpperWall*)
wilw_add_suite(oblique_shocks_three_ranks validation ObliqueShocks.* RANKS 3 REGULAR ObliqueShocks.*)
wilw_add_suite(listening validation Exits.*:BoundaryData.* REGULAR Exits.ListenIn2d)
wilw_add_suite(wall_shocks validation WallShocks.* LONG WallShocks.Cylinder*)
wilw_add_suite(contacts validation Contacts.* REGULAR Contacts.Fifty*)
wilw_add_suite(wall_pressures validation WallPressures.* LONG WallPressures.BluntNoses*)
wilw_add_suite(vortices validation Vortices.* REGULAR Vortices.AWingsTip* Vortices.NoMode*)
wilw_add_suite(scalars validation Scalars.*)
wilw_add_suite(curved_walls validation CurvedWalls.*
  REGULAR CurvedWalls.Ringleb* LONG CurvedWalls.Subsonic* CurvedWalls.Supersonic*)
wilw_add_suite(walls_3d validation Walls3d.* REGULAR Walls3d.ABlast* LONG Walls3d.Mach3*)
wilw_add_suite(ducts validation Ducts.* REGULAR Ducts.TheNozzle* LONG Ducts.TheBump*)
wilw_add_suite(open_air validation OpenAir.* REGULAR OpenAir.Nor* OpenAir.Nothing* OpenAir.Levels*)
wilw_add_suite(open_boundaries validation OpenBoundaries.*:Symmetry.*
  REGULAR OpenBoundaries.AFluid* OpenBoundaries.APulse*)
wilw_add_suite(small_features validation SmallFeatures.*
  REGULAR SmallFeatures.AWeakWave* SmallFeatures.SoDo* LONG SmallFeatures.Fifty*)
wilw_add_suite(small_features_three_ranks validation SmallFeatures.TheFirstMesh*:SmallFeatures.AFew* RANKS 3
  REGULAR SmallFeatures.TheFirstMesh* SmallFeatures.AFew*)
wilw_add_suite(steadiness validation Steadiness.*
  REGULAR Steadiness.Slow* Steadiness.ARound* Steadiness.Nor* Steadiness.AnEnd* Steadiness.AFew*
  LONG Steadiness.Sixty*)
wilw_add_suite(axisymmetry validation Axisymmetry.* REGULAR Axisymmetry.TheCone*)
wilw_add_suite(axisymmetry_three_ranks validation Axisymmetry.AClosed* RANKS 3 REGULAR Axisymmetry.AClosed*)
wilw_add_suite(free_air validation FreeAir.* REGULAR FreeAir.ASphere* FreeAir.AnOpen*
  LONG FreeAir.Wherever* FreeAir.Transonic* FreeAir.Joukowski*)
wilw_add_suite(adaptive_flows validation AdaptiveFlows.* REGULAR AdaptiveFlows.ShockTubes LONG AdaptiveFlows.Sedov*)
wilw_add_suite(many_regrids validation ManyRegrids.* LONG ManyRegrids.*)
wilw_add_suite(many_regrids_three_ranks validation ManyRegrids.* RANKS 3 LONG ManyRegrids.*)
wilw_add_suite(slow_flows validation SlowFlows.*)
wilw_add_suite(steady_forces validation SteadyForces.*
  REGULAR SteadyForces.Lift* SteadyForces.AShock* SteadyForces.AWake* LONG SteadyForces.StillLess*)
wilw_add_suite(steady_flows validation SteadyFlows.*)
wilw_add_suite(moving_bodies validation MovingBodies.* REGULAR MovingBodies.TheCylinder*
  LONG MovingBodies.SoHasASphere MovingBodies.PistonsInAn* MovingBodies.NorBehind* MovingBodies.Swirl*)
wilw_add_suite(many_cuts validation ManyCuts.* LONG ManyCuts.*)
wilw_add_suite(many_cuts_three_ranks validation ManyCuts.* RANKS 3 LONG ManyCuts.*)
wilw_add_suite(viscous_flows validation ViscousFlows.* REGULAR ViscousFlows.ALid* ViscousFlows.ASupersonic* ViscousFlows.TheCylinder* ViscousFlows.Blasius*
  LONG ViscousFlows.TheAerofoil* ViscousFlows.TheVortex* ViscousFlows.TheShockTube* ViscousFlows.ADisc* ViscousFlows.SoHas*)
wilw_add_suite(aerofoils validation Aerofoils.* LONG Aerofoils.*)

# The rest are classes of Python's unittest.
function(wilw_add_script name labels script)
  wilw_add_test(${name} "${labels}" 1 ${WILW_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/${script} ${ARGN})
endfunction()
wilw_add_script(layout "quick;units" test_layout.py)
wilw_add_script(programs "quick;programs" run/test_programs.py)
wilw_add_script(possible_flows "quick;validation" validation/test_possible_flows.py PossibleFlows.test_a_few)
wilw_add_script(possible_flows_long "long;validation" validation/test_possible_flows.py PossibleFlows.test_many)
foreach(case the_first_ten_random_wings ten_more_random_wings an_elliptic_wing_has_the_lift_and_drag_of_theory
    the_onera_m6_has_its_measured_pressures)
  wilw_add_script(wings_${case} "long;validation" validation/test_wings.py Wings.test_${case})
  set_tests_properties(wings_${case} PROPERTIES TIMEOUT 3600)
endforeach()
wilw_add_script(starts_and_gauges "quick;validation" validation/test_blast_and_bodies.py Starts Gauges)
wilw_add_script(bodies_and_walls "quick;validation" validation/test_blast_and_bodies.py Bodies Walls)
wilw_add_script(tnt "long;validation" validation/test_blast_and_bodies.py Tnt)
wilw_add_script(report "quick;programs" output/test_report.py Report)
wilw_add_script(report_in_a_browser "regular;programs" output/test_report.py InABrowser)
wilw_add_script(checkpoints "quick;programs" output/test_checkpoints.py Checkpoints)
wilw_add_script(checkpoints_long "long;programs" output/test_checkpoints.py Kills)

foreach(tutorial simulation own_term new_law embedding mesh_loop implicit)
  # A tutorial's status says whether its errors against the exact solution are small.
  wilw_add_test(tutorial_${tutorial} "quick;programs" 1 tutorial_${tutorial})
endforeach()
wilw_add_test(tutorial_implicit_two_ranks "regular;programs" 2 ${WILW_MPIEXEC} -n 2 $<TARGET_FILE:tutorial_implicit>)
wilw_add_script(own_program "quick;programs" equations/test_own_program.py Mhd)
wilw_add_script(law_messages "regular;programs" equations/test_own_program.py CompilerMessages)

# .ci/fuzz links this with libFuzzer; here it is compiled for the warnings and the linter.
add_library(wilw_fuzz_target OBJECT fuzz/parsers.cc)
wilw_setup_target(wilw_fuzz_target)
target_link_libraries(wilw_fuzz_target wilw)

# A Debug build installs no programs.
if(NOT CMAKE_BUILD_TYPE STREQUAL "Debug")
  wilw_add_script(package "regular;programs" package/test_package.py Package)
  wilw_add_script(steps_67_and_76 "long;programs" package/test_steps.py)
  set_tests_properties(steps_67_and_76 PROPERTIES PROCESSORS 2)
  wilw_add_script(package_long "long;programs" package/test_package.py SlowBuilds)
endif()
