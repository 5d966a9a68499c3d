pkg_check_modules(LMDB REQUIRED IMPORTED_TARGET lmdb)
pkg_check_modules(HIREDIS REQUIRED IMPORTED_TARGET hiredis)
pep_library(store PUBLIC pep_crypto PRIVATE PkgConfig::LMDB PkgConfig::HIREDIS)
