pep_library(xacml PUBLIC pep_xml PRIVATE PkgConfig::LIBXML2)

file(GLOB_RECURSE geometry CONFIGURE_DEPENDS geometry/*.cpp)
if(TARGET pep_geo AND geometry)
  target_link_libraries(pep_xacml PUBLIC pep_geo)
  target_compile_definitions(pep_xacml PUBLIC PEP_XACML_GEOMETRY)
elseif(geometry)
  set_source_files_properties(${geometry} PROPERTIES HEADER_FILE_ONLY ON)
endif()
