/* Terms that join single points, which may lie in different cells. With a row of B for each number that is taken at a
   point, they add B^T D B to the matrix and B^T y to the residual. */
#pragma once
#include "kernel/pull_back.h"
#include "sparse/matrix_rows.h"

typedef struct {
  KwSpace space;
  int componentCount;
  KwLocal count; /* of rows, so far */
  KwMatrixRows rows;
  KwRowSum sum;
  PetscInt *others;
} KwPointRows;

/* With room for so many rows. */
PetscErrorCode KwPointRowsBegin(KwSpace space, int componentCount, KwLocal room, KwPointRows *rows);
/* Adds to the present row the derivatives of one component at a point, times factors that KwPullBack has given. */
void KwPointRowsAdd(KwPointRows *rows, const KwBatch *batch, int lane, int q, int component, const KwFactors *factors);
PetscErrorCode KwPointRowsNext(KwPointRows *rows);
/* Collective. Makes B, and a D for the caller to fill, with up to 4 entries in a row. */
PetscErrorCode KwPointRowsEnd(KwPointRows *rows, Mat *B, Mat *D);

/* Collective. Replaces the matrix by the sum, and takes B^T y off the vector; either may be NULL. Destroys B and D. */
PetscErrorCode KwAddPointRows(Mat *B, Mat *D, const double y[], bool symmetric, Mat *matrix, Vec vector);
