# The core. No target here is given the include paths of httpd, APR or nginx.

# Defines the library pep_<name> from the current folder.
function(pep_library name)
  cmake_parse_arguments(ARG "" "" "PUBLIC;PRIVATE" ${ARGN})
  pep_sources(sources)
  add_library(pep_${name} STATIC ${sources})
  target_include_directories(pep_${name} PUBLIC ${PROJECT_SOURCE_DIR}/common)
  target_link_libraries(pep_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  pep_precompile(pep_${name} core ${PEP_COMMON_HEADERS})
  set_property(GLOBAL APPEND PROPERTY PEP_CORE_LIBRARIES pep_${name})
endfunction()

# A folder includes only the folders before it.
foreach(layer base crypto xml net store soap saml wss geo xacml ogc sts config gate)
  add_subdirectory(${layer})
endforeach()
