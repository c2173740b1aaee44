/* The L2 projection onto the functions of one projection element, by least squares on the moments of its cells.

   Elements that differ only in place and size share their operator, which is factorised once. */
#pragma once
#include "projection/bezier.h"
#include "projection/cell_basis.h"

typedef struct {
  KW_ARRAY(PetscSFNode) cells; /* its own, then those that it has borrowed */
  int ownCount;
  KW_ARRAY(PetscInt) unsettled; /* the functions that its cells do not determine, or only badly */
  bool exhausted;               /* no cell is left that could help */
} KwElement;

typedef struct KwLocalOperator_ KwLocalOperator;

typedef struct {
  KwCellStore *store;
  KwLocalSolver solver;
  int64_t factorisations;

  /* Of the last element that was fitted, for each of its functions: */
  KW_ARRAY(PetscInt) unknown;
  KW_ARRAY(double) coefficient, integral; /* the integral is over the element's own cells */

  KwRecords records;
  KW_ARRAY(KwCellBasis) cells;
  KW_ARRAY(double) scale, load;
  KW_ARRAY(int) columns; /* of the cells' functions, cell after cell */
  KwKeySet foreign;      /* the unknowns of other ranks that it has met */
  KW_ARRAY(int) columnOfSlot;
  KW_ARRAY(KwLocal) slotOfColumn;

  KwKeySet signatures;
  KW_ARRAY(KwLocalOperator) operators;
  size_t storedEntries;
} KwLocalFit;

KwLocalFit KwLocalFitEmpty(KwCellStore *store, KwLocalSolver solver);
PetscErrorCode KwLocalFitDestroy(KwLocalFit *fit);

/* Lists the element's unsettled functions or, if it has none or is exhausted, fits it. */
PetscErrorCode KwLocalFitElement(KwLocalFit *fit, KwElement *element);
