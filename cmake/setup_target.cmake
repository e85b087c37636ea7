# The flags with which this project compiles its own targets. Users do not inherit them.
function(wilw_setup_target target)
  if(wilw_flavor STREQUAL "DEBUG")
    # Line numbers, and enough optimization for the tests to finish.
    target_compile_options(${target} PRIVATE -Og -g1)
  else()
    # Not deal.II's flags: debug information and unrolling every loop would double the
    # compile time. The kernels unroll their own loops.
    target_compile_options(${target} PRIVATE -O2)
  endif()
  target_compile_options(${target} PRIVATE -Wall -Wextra -pedantic -Wno-psabi
    $<$<BOOL:${WILW_WERROR}>:-Werror>)
endfunction()

# Compiles a target's sources as one file, or with BY_FOLDER as one for each folder with its subfolders.
# They then share their instances of deal.II's templates, which shortens a cold build.
function(wilw_compile_together target)
  if(NOT WILW_UNITY OR CMAKE_VERSION VERSION_LESS 3.18)
    return()
  endif()
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP
    UNITY_BUILD_CODE_AFTER_INCLUDE "#undef INSTANTIATE")
  # GCC takes each of them for a header, and so warns of their anonymous namespaces.
  target_compile_options(${target} PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
  get_target_property(sources ${target} SOURCES)
  foreach(source IN LISTS sources)
    set(folder all)
    if(ARGN STREQUAL "BY_FOLDER")
      string(REGEX MATCH "^[a-z]+" folder ${source})
    endif()
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${folder})
  endforeach()
endfunction()
