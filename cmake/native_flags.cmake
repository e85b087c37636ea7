# Sets `result` to the `flags`, with -march=native spelled out for this CPU. ccache keys its objects
# by the command, so on a shared home it would else serve those of another CPU. A user's law also
# gets the library's SIMD width, wherever it is compiled.
function(wilw_resolve_native result flags)
  set(${result} "${flags}" PARENT_SCOPE)
  if(NOT flags MATCHES "-march=native")
    return()
  endif()
  execute_process(COMMAND ${CMAKE_COMMAND} -E env LC_ALL=C ${CMAKE_CXX_COMPILER} -march=native -Q --help=target
    OUTPUT_VARIABLE native ERROR_QUIET)
  if(NOT native MATCHES "-march=[ \t]+([^ \t\n]+)" OR CMAKE_MATCH_1 STREQUAL "native")
    # Only GCC tells. With another compiler the flag stays, and nothing is cached.
    return()
  endif()
  set(resolved -march=${CMAKE_MATCH_1})

  # A virtual machine may lack some of its model's instructions, or have more.
  execute_process(COMMAND ${CMAKE_COMMAND} -E env LC_ALL=C ${CMAKE_CXX_COMPILER} ${resolved} -Q --help=target
    OUTPUT_VARIABLE model ERROR_QUIET)
  # CMake's lists cannot hold an unclosed bracket.
  string(REPLACE "[" "" native "${native}")
  string(REPLACE "[" "" model "${model}")
  string(REGEX MATCHALL "-m[a-z0-9.-]+[ \t]+(en|dis)abled" features "${native}")
  foreach(feature IN LISTS features)
    string(FIND "${model}" " ${feature}" place)
    if(place EQUAL -1 AND NOT feature MATCHES "^-mno-")
      string(REGEX REPLACE "^-m([^ \t]+).*disabled" "-mno-\\1" feature "${feature}")
      string(REGEX REPLACE "[ \t].*" "" feature "${feature}")
      string(APPEND resolved " ${feature}")
    endif()
  endforeach()
  string(REPLACE "-march=native" "${resolved}" flags "${flags}")
  set(${result} "${flags}" PARENT_SCOPE)
endfunction()
