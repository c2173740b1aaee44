cmake_minimum_required(VERSION 3.18)
project(Knotwork VERSION 0.1.0 DESCRIPTION "Adaptive isogeometric PDE solver" LANGUAGES C)

option(KNOTWORK_DISPATCH "On x86-64, hold AVX2 and AVX-512 kernels too, and choose at run time" ON)
option(KNOTWORK_NATIVE "Compile only for this machine's instruction set" OFF)
option(KNOTWORK_WERROR "Treat warnings as errors" OFF)
option(KNOTWORK_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(KNOTWORK_TESTS "Build the tests" ON)
option(KNOTWORK_FUZZ "Build the libFuzzer targets" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/Dependencies.cmake)
include(cmake/CompilerFlags.cmake)

add_library(knotwork_headers INTERFACE)
target_include_directories(knotwork_headers INTERFACE lib/include lib)
target_compile_definitions(knotwork_headers INTERFACE KW_VERSION="${PROJECT_VERSION}")
target_link_libraries(knotwork_headers INTERFACE knotwork_dependencies)
include(cmake/Formulas.cmake)
include(cmake/Embed.cmake)
include(cmake/Kernels.cmake)

set_target_properties(knotwork PROPERTIES OUTPUT_NAME knotwork_internal)

# What is installed: the same objects, of which only KW_API is visible. The SONAME changes only if a promise is broken.
set_target_properties(knotwork_shared PROPERTIES OUTPUT_NAME knotwork SOVERSION 0 VERSION ${PROJECT_VERSION})
target_link_libraries(knotwork_shared PRIVATE knotwork_dependencies INTERFACE PkgConfig::PETSC MPI::MPI_C)
target_include_directories(knotwork_shared INTERFACE lib/include)

set_target_properties(knotwork_program PROPERTIES OUTPUT_NAME knotwork)
target_link_libraries(knotwork_program PRIVATE knotwork_dependencies ${CMAKE_DL_LIBS})

foreach(example diffusion estimator)
  add_executable(example_${example} examples/${example}.c)
  target_link_libraries(example_${example} PRIVATE knotwork_shared m)
endforeach()

include(cmake/Install.cmake)
include(cmake/Packages.cmake)

# Each benchmarks/NAME.c is the program build/benchmarks/NAME.
file(GLOB benchmark_sources CONFIGURE_DEPENDS benchmarks/*.c)
foreach(source ${benchmark_sources})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY benchmarks)
  target_link_libraries(${name} PRIVATE knotwork)
endforeach()

add_subdirectory(benchmarks/dealii)
add_subdirectory(benchmarks/gismo)

if(KNOTWORK_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()

if(KNOTWORK_FUZZ OR (KNOTWORK_TESTS AND NOT KNOTWORK_SANITIZE))
  add_subdirectory(tests/fuzz)
endif()
