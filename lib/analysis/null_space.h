/* The constants that a stationary system leaves free. All of these are collective. */
#pragma once
#include "analysis/run.h"
#include "form/free_constant.h"
#include "operator/system.h"

/* A zeroed one is empty. */
typedef struct {
  KwPieces pieces;
  int *pieceOfUnknown;
  Vec integrals; /* of the basis functions */
  Vec balance;   /* to add to the load; NULL without a free constant */
  double loadSize;
  bool first; /* solve of the run, which gives the warnings */
} KwNullSpace;

/* For each free constant, finds what the data fail to balance by, and holds one unknown at 0. The run's solution,
   as a guess, is shifted to match. A system without a load gets the residual of that guess. */
PetscErrorCode KwRemoveNullSpace(KwRun *run, KwSystem *system, KwNullSpace *nullSpace);
/* Gives the solution its value at a point of problem.points, or else the mean of the exact one, or the mean 0. */
PetscErrorCode KwFixConstants(KwRun *run, const KwNullSpace *nullSpace);
PetscErrorCode KwNullSpaceDestroy(KwNullSpace *nullSpace);
