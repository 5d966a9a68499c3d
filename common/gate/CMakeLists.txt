find_package(nlohmann_json REQUIRED)
pep_library(gate PUBLIC pep_config PRIVATE nlohmann_json::nlohmann_json)
