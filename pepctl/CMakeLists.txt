find_package(CLI11 REQUIRED)
pep_sources(sources)
add_executable(pepctl ${sources})
target_include_directories(pepctl PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
get_property(core GLOBAL PROPERTY PEP_CORE_LIBRARIES)
target_link_libraries(pepctl PRIVATE ${core} CLI11::CLI11)
target_compile_definitions(pepctl PRIVATE PEP_VERSION="${PROJECT_VERSION}")
set_target_properties(pepctl PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

install(TARGETS pepctl)
install(FILES pepctl.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES pepctl.bash DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions
        RENAME pepctl)
