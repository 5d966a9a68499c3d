find_package(fmt REQUIRED GLOBAL)
find_package(ZLIB REQUIRED)
pkg_check_modules(RE2 REQUIRED IMPORTED_TARGET GLOBAL re2)
pep_library(base PUBLIC fmt::fmt Threads::Threads PRIVATE ZLIB::ZLIB PkgConfig::RE2)
