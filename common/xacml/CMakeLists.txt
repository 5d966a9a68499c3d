find_library(CCTZ cctz REQUIRED)
pep_library(xacml PUBLIC pep_xml pep_geo PRIVATE PkgConfig::LIBXML2 ${CCTZ})
