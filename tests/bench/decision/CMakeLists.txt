find_package(benchmark REQUIRED)
add_executable(decision_bench decision_bench.cpp workload.cpp)
target_link_libraries(decision_bench PRIVATE pep_xacml benchmark::benchmark)
set_target_properties(decision_bench PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
