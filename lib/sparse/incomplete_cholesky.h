/* The incomplete factorisation L D L^T, on one rank.

   Rows of spline matrices consist of runs of neighbouring columns, so L is kept in aligned chunks of columns, padded
   with zeros, and every inner loop is one vector operation a chunk. That makes it several times faster than PCICC. */
#pragma once
#include "base/array.h"

enum { KW_CHUNK = 4 };

typedef struct {
  KwLocal rowCount;
  int64_t *start;          /* [rowCount + 1], in chunks */
  KW_ARRAY(KwLocal) chunk; /* first column over KW_CHUNK */
  KW_ARRAY(double) value;
  double *inversePivot;
} KwIncompleteCholesky;

/* Writes a row's entries up to and including the diagonal, by ascending column, and returns how many. */
typedef KwLocal KwLowerRow(void *context, KwLocal row, KwLocal columns[], double values[]);

/* With a `fill` of 0, L has the matrix's pattern. Step 1 keeps fill above 1e-3 of the pivots, and each step up what is
   ten times smaller. Where a pivot fails, the next step is tried, until one takes a hundred times the work of step 0;
   then those below `fill` are. `definite` is false if none helps. */
PetscErrorCode KwIncompleteCholeskyCreate(KwLocal rowCount, size_t expectedEntries, int fill, KwLowerRow *getRow,
                                          void *context, KwIncompleteCholesky *factor, bool *definite);
PetscErrorCode KwIncompleteCholeskyDestroy(KwIncompleteCholesky *factor);

/* In place. x is padded with zeros to whole chunks. */
void KwIncompleteCholeskySolve(const KwIncompleteCholesky *factor, double x[]);
