# Compiler and linker settings that all targets share.

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG -D_FORTIFY_SOURCE=2")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_UNITY_BUILD ${PEP_UNITY})
set(CMAKE_UNITY_BUILD_BATCH_SIZE 16 CACHE STRING "Files in one unit; 0 for a whole folder")

add_compile_options(-Wall -Wextra -Wshadow -Werror -Wno-missing-field-initializers
                    -fstack-protector-strong -pthread)
add_link_options(LINKER:-z,relro,-z,now LINKER:--as-needed)

if(PEP_SANITIZE)
  add_compile_options(-fsanitize=${PEP_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_compile_definitions(_GLIBCXX_ASSERTIONS)
  add_link_options(-fsanitize=${PEP_SANITIZE})
endif()

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

# Sets `variable` to the sources in the current folder and below.
function(pep_sources variable)
  file(GLOB_RECURSE found CONFIGURE_DEPENDS *.cpp)
  set(${variable} ${found} PARENT_SCOPE)
endfunction()

# Parsing headers is much of the work of an unoptimised build, so the sanitizer build does it once
# for all targets of a group. They must have the same compiler options.
set(PEP_COMMON_HEADERS <algorithm> <chrono> <deque> <functional> <map> <memory> <mutex> <optional>
                       <span> <string> <unordered_map> <variant> <vector> <fmt/format.h>)
function(pep_precompile target group)
  get_property(first GLOBAL PROPERTY PEP_PRECOMPILED_${group})
  if(PEP_SANITIZE AND first)
    target_precompile_headers(${target} REUSE_FROM ${first})
  elseif(PEP_SANITIZE)
    target_precompile_headers(${target} PRIVATE ${ARGN})
    set_property(GLOBAL PROPERTY PEP_PRECOMPILED_${group} ${target})
  endif()
endfunction()

# Defines a server module from the current folder. It exports only what its exports.map lists, and
# is never unloaded, since the libraries under it cannot be initialised twice.
function(pep_module name)
  pep_sources(sources)
  add_library(${name} MODULE ${sources})
  target_link_libraries(${name} PRIVATE pep_gate)
  target_link_options(${name} PRIVATE LINKER:-z,nodelete
                      LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
  set_target_properties(${name} PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
endfunction()
