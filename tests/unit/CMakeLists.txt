# One program for each folder of common/, from the folder of the same name here.
find_package(GTest REQUIRED)
find_library(RAPIDCHECK rapidcheck REQUIRED)

file(GLOB support CONFIGURE_DEPENDS support/*.cpp)
add_library(pep_test_support STATIC ${support})
target_include_directories(pep_test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(pep_test_support PUBLIC pep_xml GTest::gmock GTest::gtest_main ${RAPIDCHECK}
                      PRIVATE OpenSSL::Crypto)
target_compile_definitions(pep_test_support PRIVATE PEP_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# Optimising test code costs more time than running it.
target_compile_options(pep_test_support PUBLIC -O0 -U_FORTIFY_SOURCE)
# Coverage of the tests' own code would only mislead the fuzzer.
if(PEP_SANITIZE MATCHES fuzzer)
  target_compile_options(pep_test_support PUBLIC -fno-sanitize=fuzzer-no-link)
endif()

get_property(core GLOBAL PROPERTY PEP_CORE_LIBRARIES)
foreach(library ${core})
  string(REPLACE pep_ "" layer ${library})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${layer}/*.cpp)
  if(sources)
    add_executable(${layer}_tests ${sources})
    target_link_libraries(${layer}_tests PRIVATE pep_test_support ${library})
    pep_precompile(${layer}_tests tests ${PEP_COMMON_HEADERS} <gmock/gmock.h>)
    add_test(NAME ${layer} COMMAND ${layer}_tests --gtest_brief=1)
  endif()
endforeach()
