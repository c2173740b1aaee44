if(CPACK_GENERATOR STREQUAL DEB AND CPACK_KNOTWORK_NATIVE)
  message(FATAL_ERROR "This build runs only on processors like this one. Use ci/package, or -DKNOTWORK_NATIVE=OFF.")
endif()
