/* Stationary problems that fix their solution only up to a constant, on the domain or on pieces that are not joined. */
#pragma once
#include "form/problem.h"

typedef struct {
  int piece, component;
  int point; /* the entry of problem.points that fixes it; -1 for none */
} KwFreeConstant;

typedef struct {
  int count;
  int *ofPatch;
  KW_ARRAY(KwFreeConstant) constants;
} KwPieces;

/* Groups the patches that interfaces link. */
PetscErrorCode KwPiecesCreate(KwGeometry geometry, KwPieces *pieces);
PetscErrorCode KwPiecesDestroy(KwPieces *pieces);

/* KW_ERR_INPUT for a point with `dirichlet` in a type of problem that has no free constant. */
PetscErrorCode KwCheckPointValues(MPI_Comm comm, KwProblem problem);

/* Lists the constants, given whether a reaction, a Dirichlet or a Robin condition holds each [component][piece]. All
   ranks get KW_ERR_INPUT if one of several pieces is left free, or a point's `dirichlet` has no constant to fix. */
PetscErrorCode KwFindFreeConstants(MPI_Comm comm, KwProblem problem, const bool held[], KwPieces *pieces);
