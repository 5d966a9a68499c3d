cmake_minimum_required(VERSION 3.22)
project(saml-pep VERSION 0.1.0 LANGUAGES C CXX)

option(PEP_HTTPD "Build the Apache httpd module" ON)
option(PEP_NGINX "Build the nginx module" ON)
option(PEP_TESTS "Build the unit tests" OFF)
option(PEP_UNITY "Compile each folder in a few large units: much faster from scratch" ON)
set(PEP_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(cmake/Toolchain.cmake)

add_subdirectory(common)
add_subdirectory(pepctl pepctl.build)
if(PEP_TESTS)
  enable_testing()
  add_subdirectory(tests/unit)
endif()
