pep_library(saml PUBLIC pep_xml)
