/* A symmetric matrix whose rows are sums of parts from several ranks. Parts of other ranks' rows travel first, so that
   every row is written once, sorted, where PETSc will keep it. */
#pragma once
#include "base/progress.h"
#include "sparse/column_map.h"
#include "sparse/row_sum.h"

#include <petscmat.h>

/* Rows and columns have local numbers. The rows of others are asked for first, and then the owned ones, both in
   ascending order. */
typedef struct {
  void *context;
  size_t expectedEntries;
  /* Adds this rank's part of a row. */
  void (*add)(void *context, KwLocal row, KwRowSum *sum);
  /* An optional shortcut. If the part is at hand in ascending order, with at most `longestCopy` entries, writes it and
     returns its length; else 0. */
  KwLocal (*copy)(void *context, KwLocal row, PetscInt columns[], double values[]);
  KwLocal longestCopy;
} KwRowParts;

/* Collective. The map numbers the rows and columns that this rank has parts of; it grows by what others send. */
PetscErrorCode KwSummedMatrixCreate(PetscLayout layout, KwColumnMap *map, const KwRowParts *parts,
                                    const KwProgress *progress, Mat *matrix);

/* Tells PETSc, once and for all. */
PetscErrorCode KwDeclareSymmetry(Mat matrix, bool symmetric);
