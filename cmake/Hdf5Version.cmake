# Refuses an HDF5 in HDF5_C_INCLUDE_DIRS that is too old: H5F_LIBVER_V18 came with 1.10.2.
set(hdf5_version "")
foreach(directory ${HDF5_C_INCLUDE_DIRS})
  if(NOT hdf5_version AND EXISTS "${directory}/H5public.h")
    file(STRINGS "${directory}/H5public.h" parts REGEX "^#define H5_VERS_(MAJOR|MINOR|RELEASE)[ \t]")
    list(TRANSFORM parts REPLACE "^#define [A-Z0-9_]+[ \t]+([0-9]+).*" "\\1")
    list(JOIN parts . hdf5_version)
    if(hdf5_version VERSION_LESS 1.10.2)
      message(FATAL_ERROR "Knotwork needs HDF5 1.10.2 or newer, and ${directory} has ${hdf5_version}. Set HDF5_ROOT to "
                          "a newer one, or use a PETSc that was built with one.")
    endif()
  endif()
endforeach()
