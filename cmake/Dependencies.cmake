find_package(PkgConfig REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

# A build directory keeps the PETSc that it first found. A PETSC_DIR that has none must not fall back on the system's.
if(NOT "$ENV{PETSC_DIR}" STREQUAL "")
  find_path(petsc_pkgconfig PETSc.pc PATHS "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}"
            PATH_SUFFIXES lib/pkgconfig NO_DEFAULT_PATH)
  set(directory "${petsc_pkgconfig}")
  unset(petsc_pkgconfig CACHE)
  if(NOT directory)
    message(FATAL_ERROR "PETSC_DIR is $ENV{PETSC_DIR} and PETSC_ARCH is '$ENV{PETSC_ARCH}', but there is no "
                        "lib/pkgconfig/PETSc.pc there.")
  endif()
  if(PETSC_FOUND AND NOT directory STREQUAL "${KNOTWORK_PETSC_PKGCONFIG}")
    message(FATAL_ERROR "This build uses the PETSc in ${PETSC_PREFIX}. To use PETSC_DIR, remove ${CMAKE_BINARY_DIR}.")
  endif()
  set(KNOTWORK_PETSC_PKGCONFIG "${directory}" CACHE INTERNAL "")
endif()
if(KNOTWORK_PETSC_PKGCONFIG)
  set(ENV{PKG_CONFIG_PATH} "${KNOTWORK_PETSC_PKGCONFIG}:$ENV{PKG_CONFIG_PATH}")
endif()
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(XML REQUIRED IMPORTED_TARGET libxml-2.0)
find_package(ZLIB REQUIRED)
find_package(Threads REQUIRED)
include(${CMAKE_CURRENT_LIST_DIR}/Hdf5OfPetsc.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/LapackOfPetsc.cmake)

add_library(knotwork_dependencies INTERFACE)
target_include_directories(knotwork_dependencies SYSTEM INTERFACE ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(knotwork_dependencies INTERFACE PkgConfig::PETSC MPI::MPI_C ${HDF5_C_LIBRARIES} PkgConfig::YAML
                                                      PkgConfig::XML ZLIB::ZLIB Threads::Threads ${LAPACK_LIBRARIES} m)
include(${CMAKE_CURRENT_LIST_DIR}/SlepcOfPetsc.cmake)
