pep_library(saml PUBLIC pep_xml pep_net pep_soap)
