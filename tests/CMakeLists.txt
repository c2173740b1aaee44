# Each tests/FOLDER/test_NAME.c is one program. A first line "// ranks: 1 2 3" lists the rank counts it runs on.
pkg_check_modules(CMOCKA REQUIRED IMPORTED_TARGET cmocka)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_compile_definitions(test_support PUBLIC KW_TEST_DIR="${CMAKE_CURRENT_SOURCE_DIR}")
target_link_libraries(test_support PUBLIC knotwork PkgConfig::CMOCKA)

file(GLOB_RECURSE test_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.c)
foreach(source ${test_sources})
  string(REGEX REPLACE "\\.c$" "" name ${source})
  string(REPLACE "/test_" "/" name ${name})
  string(REPLACE "/" "_" name ${name})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE test_support)

  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
  file(STRINGS ${source} declared REGEX "^// ranks:" LIMIT_COUNT 1)
  string(REGEX MATCHALL "[0-9]+" rank_counts "${declared}")
  if(NOT rank_counts)
    set(rank_counts 1)
  endif()
  foreach(ranks ${rank_counts})
    if(ranks EQUAL 1)
      add_test(NAME ${name}_n1 COMMAND ${name})
    else()
      add_test(NAME ${name}_n${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${name}>)
    endif()
    # Runs that start at once race for a session directory of Open MPI, unless each has its own.
    # Ranks that share a core with another test lose a time slice at every message.
    set_tests_properties(${name}_n${ranks} PROPERTIES TIMEOUT 300 PROCESSORS ${ranks}
                         ENVIRONMENT OMPI_MCA_orte_tmpdir_base=${CMAKE_CURRENT_BINARY_DIR}/mpi/${name}_n${ranks})
  endforeach()
endforeach()
