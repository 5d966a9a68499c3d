pkg_check_modules(LIBXML2 REQUIRED IMPORTED_TARGET GLOBAL libxml-2.0)
# These compile flags change xmlsec's ABI, so they must come from pkg-config.
pkg_check_modules(XMLSEC REQUIRED IMPORTED_TARGET xmlsec1-openssl)
pep_library(xml PUBLIC pep_crypto PRIVATE PkgConfig::XMLSEC PkgConfig::LIBXML2)
