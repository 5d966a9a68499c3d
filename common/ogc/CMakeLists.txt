pep_library(ogc PUBLIC pep_geo pep_soap PRIVATE PkgConfig::LIBXML2)
