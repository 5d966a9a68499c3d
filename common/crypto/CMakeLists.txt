find_package(OpenSSL 3 REQUIRED GLOBAL)
pep_library(crypto PUBLIC pep_base PRIVATE OpenSSL::Crypto)
