# Only the parsers and the shapes, since each source takes long with the sanitizers.
set(sources io/comparisons io/expression
  io/facet_readers io/gzip io/obj_reader io/ply_reader io/point_table
  io/shape_parser io/stl_reader io/table_outlines io/text equations/exact_solutions
  geometry/approximation geometry/arc geometry/combinations geometry/curve geometry/domain
  geometry/facet_repair geometry/facet_tree geometry/holes geometry/line_intervals geometry/outline
  geometry/partition geometry/polygon geometry/polyhedron geometry/shapes)
list(TRANSFORM sources REPLACE ".+" "${PROJECT_SOURCE_DIR}/source/\\0.cc")
add_executable(wilw_fuzz parsers.cc ${sources})
target_compile_options(wilw_fuzz PRIVATE -O1 -w -frounding-math)
target_compile_definitions(wilw_fuzz PRIVATE WILW_${wilw_flavor})
target_include_directories(wilw_fuzz PRIVATE ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/source)
target_link_libraries(wilw_fuzz wilw_dealii ${WILW_muparser_LIBRARY} ${WILW_mpfr_LIBRARY}
  ${WILW_gmp_LIBRARY} ${WILW_z_LIBRARY} -fsanitize=fuzzer)
