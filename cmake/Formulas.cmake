# Formula kernels: glibc's vector math functions where they exist.
include(CheckLibraryExists)
check_library_exists(mvec _ZGVdN4v_sin "" KNOTWORK_HAVE_LIBMVEC)
if(KNOTWORK_HAVE_LIBMVEC)
  set_source_files_properties(lib/formula/vector_math.c PROPERTIES COMPILE_DEFINITIONS KW_HAVE_LIBMVEC)
  target_link_libraries(knotwork_dependencies INTERFACE mvec)
endif()

# A select between two results is vectorised only if computing both may not trap. NaN and infinity keep their meaning.
set_source_files_properties(lib/formula/operation.c lib/formula/program.c lib/formula/lattice.c
                            PROPERTIES COMPILE_OPTIONS -fno-trapping-math)
