# Only the parsers and the shapes, since each source takes long with the sanitizers.
set(sources io/expression io/point_table io/shape_parser io/stl_reader io/text
  equations/exact_solutions geometry/combinations geometry/curve geometry/facet_repair
  geometry/facet_tree geometry/line_intervals geometry/outline geometry/polyhedron geometry/shapes)
list(TRANSFORM sources REPLACE ".+" "${PROJECT_SOURCE_DIR}/source/\\0.cc")
add_executable(wilw_fuzz parsers.cc ${sources})
target_compile_options(wilw_fuzz PRIVATE -O1 -w -frounding-math)
target_compile_definitions(wilw_fuzz PRIVATE WILW_${wilw_flavor})
target_include_directories(wilw_fuzz PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(wilw_fuzz wilw_dealii ${WILW_muparser_LIBRARY} ${WILW_mpfr_LIBRARY}
  ${WILW_gmp_LIBRARY} -fsanitize=fuzzer)
