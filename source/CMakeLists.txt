file(GLOB sources CONFIGURE_DEPENDS */*.cc)
add_library(wilw SHARED ${sources})
add_library(wilw::wilw ALIAS wilw)
wilw_setup_target(wilw)
target_include_directories(wilw PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_compile_definitions(wilw PRIVATE WILW_VERSION="${PROJECT_VERSION}")
# No keyword: deal_ii_setup_target uses none, and the two forms do not mix.
target_link_libraries(wilw ${WILW_muparser_LIBRARY} nlohmann_json::nlohmann_json)
