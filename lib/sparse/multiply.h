/* Products of AIJ matrices with vectors, for rows as long as those of splines. PETSc's own sum waits for each term, and
   for the memory. */
#pragma once
#include "sparse/matrix_view.h"

/* Four terms of a row. */
typedef double KwQuad __attribute__((vector_size(4 * sizeof(double)), aligned(sizeof(double))));
typedef int64_t KwQuadBits __attribute__((vector_size(sizeof(KwQuad))));

#define KwQuadGather(x, column) ((KwQuad){(x)[(column)[0]], (x)[(column)[1]], (x)[(column)[2]], (x)[(column)[3]]})
#define KwQuadAbs(quad) ((KwQuad)((KwQuadBits)(quad)&INT64_MAX))
#define KwQuadTotal(quad) (((quad)[0] + (quad)[2]) + ((quad)[1] + (quad)[3]))

/* For a pass over all rows in order, at least once for every eight entries. */
static inline void KwPrefetchEntries(const PetscInt *column, const double *value) {
  enum { AHEAD = 512 };
  __builtin_prefetch(column + AHEAD);
  __builtin_prefetch(value + AHEAD);
}

/* From now on MatMult uses that sum for the columns that a rank owns. */
PetscErrorCode KwUseLongRowProduct(Mat matrix);
/* For a square matrix whose halo is used anyway. PETSc would introduce the neighbours to each other once more. */
PetscErrorCode KwUseHaloProduct(Mat matrix);
