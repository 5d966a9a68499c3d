# One program for all targets. Only a build with fuzzer-no-link among its sanitizers can link it.
pep_sources(sources)
file(GLOB readers CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/pepctl/import/*.cpp
     ${PROJECT_SOURCE_DIR}/pepctl/server_config/*.cpp)
list(FILTER readers EXCLUDE REGEX "/import\\.cpp$")
add_library(pep_config_readers OBJECT ${readers})
target_include_directories(pep_config_readers PUBLIC ${PROJECT_SOURCE_DIR}/pepctl)
target_link_libraries(pep_config_readers PUBLIC pep_config)
pep_precompile(pep_config_readers core)
# The linter sees these files as a part of pepctl.
set_target_properties(pep_config_readers PROPERTIES EXPORT_COMPILE_COMMANDS OFF)

add_executable(fuzzer ${sources})
target_link_libraries(fuzzer PRIVATE pep_config_readers pep_gate pep_test_support)
target_link_options(fuzzer PRIVATE -fsanitize=fuzzer LINKER:--wrap=open,--wrap=glob)
pep_precompile(fuzzer tests)
set_target_properties(fuzzer PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
