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
include(${CMAKE_CURRENT_LIST_DIR}/Hdf5OfPetsc.cmake)

add_library(knotwork_dependencies INTERFACE)
target_include_directories(knotwork_dependencies SYSTEM INTERFACE ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(knotwork_dependencies INTERFACE PkgConfig::PETSC MPI::MPI_C ${HDF5_C_LIBRARIES} PkgConfig::YAML
                                                      PkgConfig::XML ZLIB::ZLIB m)
