find_library(CCTZ cctz REQUIRED)
pep_library(xacml PUBLIC pep_xml pep_geo PRIVATE pep_saml PkgConfig::LIBXML2 ${CCTZ})
