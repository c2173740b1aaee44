/* What every file needs: PETSc's version differences, and the index types. */
#pragma once
#include <assert.h>
#include <knotwork/types.h>
#include <stdbool.h>
#include <stdint.h>

#if PETSC_VERSION_LT(3, 19, 0)
#define PETSC_SUCCESS 0
#endif
#if PETSC_VERSION_LT(3, 21, 0)
#define SNESLineSearchShellSetApply SNESLineSearchShellSetUserFunc
#endif

#if !defined(PETSC_USE_REAL_DOUBLE) || defined(PETSC_USE_COMPLEX)
#error "Knotwork needs a PETSc built for real numbers in double precision"
#endif

/* For shapes and indices. The optimised build, which defines NDEBUG, leaves it out. */
#define KwAssert(condition) assert(condition)

#define KW_MAX_DIM 3
#define KW_MAX_SIDES (2 * KW_MAX_DIM)

/* Counts and positions on one rank. Global counts are int64_t, and rows of PETSc objects are PetscInt. */
typedef int32_t KwLocal;

/* Sides count from 0 in the code, and from 1 for the user. */
static inline int KwSideDirection(int side) {
  return side / 2;
}

static inline bool KwSideIsUpper(int side) {
  return side % 2 != 0;
}

static inline int KwRank(MPI_Comm comm) {
  int rank = 0;
  MPI_Comm_rank(comm, &rank);
  return rank;
}

static inline int KwRankCount(MPI_Comm comm) {
  int size = 1;
  MPI_Comm_size(comm, &size);
  return size;
}
