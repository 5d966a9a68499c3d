pep_library(wss PUBLIC pep_saml pep_soap)
