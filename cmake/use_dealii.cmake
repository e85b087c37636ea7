# Makes an interface target carry what code needs to compile and link against deal.II's DEBUG or
# RELEASE library, but none of its warning or optimization flags. The installed package uses it too.
function(wilw_use_dealii target flavor)
  if(NOT TARGET ${DEAL_II_TARGET_${flavor}})
    include(${DEAL_II_TARGET_CONFIG})
  endif()
  separate_arguments(flags UNIX_COMMAND "${DEAL_II_CXX_FLAGS} ${DEAL_II_CXX_FLAGS_${flavor}}")
  list(FILTER flags INCLUDE REGEX "^-(m|fopenmp|pthread)")
  set_property(TARGET ${target} APPEND PROPERTY INTERFACE_COMPILE_OPTIONS
    "$<$<COMPILE_LANGUAGE:CXX>:${flags}>")
  set_property(TARGET ${target} APPEND PROPERTY INTERFACE_LINK_LIBRARIES ${DEAL_II_TARGET_${flavor}})

  # The default linker needs half a minute for deal.II's dependencies.
  if(DEAL_II_LINKER_FLAGS MATCHES "-fuse-ld=([a-z]+)")
    find_program(WILW_FAST_LINKER ld.${CMAKE_MATCH_1})
    if(WILW_FAST_LINKER)
      set_property(TARGET ${target} APPEND PROPERTY INTERFACE_LINK_OPTIONS ${CMAKE_MATCH_0})
    endif()
  endif()

  # From 9.5 on, deal.II's targets bring these themselves.
  if(DEAL_II_VERSION VERSION_LESS 9.5)
    foreach(property INCLUDE_DIRECTORIES SYSTEM_INCLUDE_DIRECTORIES)
      set_property(TARGET ${target} APPEND PROPERTY INTERFACE_${property} ${DEAL_II_INCLUDE_DIRS})
    endforeach()
    set_property(TARGET ${target} APPEND PROPERTY INTERFACE_COMPILE_DEFINITIONS
      ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${flavor}})
  endif()
endfunction()
