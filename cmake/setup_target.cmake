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
