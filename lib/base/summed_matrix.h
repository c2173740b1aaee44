/* A symmetric matrix whose rows are sums of parts from several ranks. Parts of other ranks' rows travel first, so that
   every row is written once, sorted, where PETSc will keep it. */
#pragma once
#include "base/column_map.h"
#include "base/progress.h"
#include "base/row_sum.h"

#include <petscmat.h>

/* Adds this rank's part of a row. Rows and columns have local numbers. */
typedef void KwRowPart(void *context, KwLocal row, KwRowSum *sum);

/* Collective. The map numbers the rows and columns that this rank has parts of; it grows by what others send. */
PetscErrorCode KwSummedMatrixCreate(MPI_Comm comm, KwColumnMap *map, size_t expectedEntries, KwRowPart *addPart,
                                    void *context, const KwProgress *progress, Mat *matrix);
