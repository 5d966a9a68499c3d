pep_library(soap PUBLIC pep_xml)
