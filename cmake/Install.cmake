include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# A PETSc or HDF5 outside the system's directories is found without LD_LIBRARY_PATH.
set_target_properties(knotwork_program knotwork_shared PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS knotwork_program knotwork_shared)
install(DIRECTORY lib/include/knotwork TYPE INCLUDE)
install(DIRECTORY config examples DESTINATION ${CMAKE_INSTALL_DATADIR}/knotwork)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/knotwork PATTERN *.in EXCLUDE)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DATADIR}/doc/knotwork OPTIONAL)

# `init` looks for the schema beside the program, as in the build, and then where it is installed.
set(schema case.schema.json)
file(RELATIVE_PATH schema_directory ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/knotwork)
set_source_files_properties(app/init.c PROPERTIES COMPILE_DEFINITIONS
                            "SCHEMA_FILE=\"${schema}\";SCHEMA_DIRECTORY=\"${schema_directory}\"")
if(NOT CMAKE_CROSSCOMPILING)
  add_custom_command(TARGET knotwork_program POST_BUILD BYPRODUCTS ${schema} COMMAND knotwork_program schema > ${schema})
  install(FILES ${PROJECT_BINARY_DIR}/${schema} DESTINATION ${CMAKE_INSTALL_DATADIR}/knotwork)
endif()
install(FILES packaging/completion/knotwork DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
set(KNOTWORK_ZSH_DIR ${CMAKE_INSTALL_DATADIR}/zsh/site-functions CACHE STRING "Where zsh looks for completions")
install(FILES packaging/completion/_knotwork DESTINATION ${KNOTWORK_ZSH_DIR})

configure_file(docs/knotwork.1.in knotwork.1 @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/knotwork.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

# Both packages name the PETSc and MPI of this build: with another, such as one of other indices, nothing would work.
set(public_includes ${PETSC_INCLUDE_DIRS} ${MPI_C_INCLUDE_DIRS})
set(public_libraries ${PETSC_LINK_LIBRARIES} ${MPI_C_LIBRARIES})
if(NOT MPI_C_LIBRARIES)
  # The compiler is MPI's wrapper, which the user's compiler may not be.
  find_path(KNOTWORK_MPI_INCLUDE_DIR mpi.h PATHS ${CMAKE_C_IMPLICIT_INCLUDE_DIRECTORIES} NO_DEFAULT_PATH)
  set(mpi_names ${CMAKE_C_IMPLICIT_LINK_LIBRARIES})
  list(FILTER mpi_names INCLUDE REGEX "^mpi")
  find_library(KNOTWORK_MPI_LIBRARY NAMES ${mpi_names} mpi PATHS ${CMAKE_C_IMPLICIT_LINK_DIRECTORIES} NO_DEFAULT_PATH)
  if(KNOTWORK_MPI_INCLUDE_DIR AND KNOTWORK_MPI_LIBRARY)
    list(APPEND public_includes ${KNOTWORK_MPI_INCLUDE_DIR})
    list(APPEND public_libraries ${KNOTWORK_MPI_LIBRARY})
  endif()
endif()
set(package_directory ${CMAKE_INSTALL_LIBDIR}/cmake/Knotwork)
configure_package_config_file(cmake/KnotworkConfig.cmake.in KnotworkConfig.cmake INSTALL_DESTINATION ${package_directory}
                              PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR)
write_basic_package_version_file(KnotworkConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/KnotworkConfig.cmake ${PROJECT_BINARY_DIR}/KnotworkConfigVersion.cmake
        DESTINATION ${package_directory})

# Paths start from the file itself, so that `cmake --install --prefix` works.
file(RELATIVE_PATH pkgconfig_to_includes ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM public_includes PREPEND -I OUTPUT_VARIABLE public_flags)
list(JOIN public_flags " " public_flags)
list(JOIN public_libraries " " public_link_flags)
configure_file(cmake/knotwork.pc.in knotwork.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/knotwork.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
