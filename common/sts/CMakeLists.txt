pkg_check_modules(LDAP REQUIRED IMPORTED_TARGET ldap lber)
pkg_check_modules(XCRYPT REQUIRED IMPORTED_TARGET libxcrypt)
pep_library(sts PUBLIC pep_wss pep_net pep_store PRIVATE PkgConfig::LDAP PkgConfig::XCRYPT)
