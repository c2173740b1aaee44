find_package(PkgConfig REQUIRED)
find_package(MPI REQUIRED COMPONENTS C)

if(DEFINED ENV{PETSC_DIR})
  set(ENV{PKG_CONFIG_PATH}
      "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}/lib/pkgconfig:$ENV{PETSC_DIR}/lib/pkgconfig:$ENV{PKG_CONFIG_PATH}")
endif()
pkg_check_modules(PETSC REQUIRED IMPORTED_TARGET PETSc>=3.18)
pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
pkg_check_modules(XML REQUIRED IMPORTED_TARGET libxml-2.0)
find_package(ZLIB REQUIRED)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "Found a serial HDF5. Set HDF5_ROOT to the parallel one that PETSc uses.")
endif()

add_library(knotwork_dependencies INTERFACE)
target_include_directories(knotwork_dependencies SYSTEM INTERFACE ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(knotwork_dependencies INTERFACE PkgConfig::PETSC MPI::MPI_C ${HDF5_C_LIBRARIES} PkgConfig::YAML
                                                      PkgConfig::XML ZLIB::ZLIB m)
