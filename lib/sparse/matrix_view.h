/* Reading AIJ matrices without copying them. */
#pragma once
#include "base/base.h"

#include <petscmat.h>

typedef struct {
  Mat matrix; /* NULL for the ghost part on one rank */
  const PetscInt *start, *column;
  const double *value;
} KwRowArrays;

/* The first entry of a row that is not left of a column, or the row's end. */
static inline PetscInt KwRowArraysFind(const KwRowArrays *rows, KwLocal row, PetscInt column) {
  PetscInt first = rows->start[row], count = rows->start[row + 1] - first;
  if (count && rows->column[first + count / 2] == column) return first + count / 2; /* the diagonal of a stencil */
  for (; count > 1; count -= count / 2) first += rows->column[first + count / 2 - 1] < column ? count / 2 : 0;
  return first + (count && rows->column[first] < column);
}

static inline double KwRowArraysGet(const KwRowArrays *rows, KwLocal row, PetscInt column) {
  const PetscInt k = KwRowArraysFind(rows, row, column);
  return k < rows->start[row + 1] && rows->column[k] == column ? rows->value[k] : 0;
}

/* A rank's rows, split by the owner of the column. Columns are local within each part. */
typedef struct {
  PetscInt first;
  KwLocal rowCount, ghostCount;
  const PetscInt *ghostColumns; /* global, ascending */
  KwRowArrays owned, ghost;
} KwMatrixView;

PetscErrorCode KwMatrixViewOpen(Mat matrix, KwMatrixView *view);
PetscErrorCode KwMatrixViewClose(KwMatrixView *view);
