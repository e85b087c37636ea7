# Gives a target deal.II's flags and ours.
function(wilw_setup_target target)
  if(CMAKE_BUILD_TYPE STREQUAL "Debug")
    deal_ii_setup_target(${target} DEBUG)
    # Line numbers, and enough optimization for the tests to finish.
    target_compile_options(${target} PRIVATE -Og -g1)
  else()
    deal_ii_setup_target(${target} RELEASE)
    # deal.II asks for debug information and for unrolling every loop, which
    # double the compile time. The kernels unroll their own loops.
    target_compile_options(${target} PRIVATE -O2 -g0 -fno-unroll-loops
      $<$<CXX_COMPILER_ID:GNU>:-fno-unroll-all-loops>)
  endif()
  separate_arguments(arch UNIX_COMMAND "${WILW_ARCH}")
  target_compile_options(${target} PRIVATE ${arch} -fno-math-errno -Wall -Wextra
    $<$<BOOL:${WILW_WERROR}>:-Werror>)
endfunction()
