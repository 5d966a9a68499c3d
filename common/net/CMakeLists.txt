pkg_check_modules(CURL REQUIRED IMPORTED_TARGET libcurl>=7.85)
find_package(OpenSSL REQUIRED)
pep_library(net PUBLIC pep_base PRIVATE PkgConfig::CURL OpenSSL::Crypto)
