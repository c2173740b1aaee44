/* The cells in which given points lie. */
#pragma once
#include "kernel/batch.h"

typedef struct {
  int point;
  const KwBlock *block;
  KwCellPart part; /* `from` and `to` are both the point */
} KwPointInCell;

typedef KW_ARRAY(KwPointInCell) KwPointsInCells;

/* Collective, with the same points on every rank. Each point is in the list of one rank. One on a face belongs to the
   cell on the side of the higher parameters, however the cells are distributed. One with the patch -1 is in no list.
   PetscFree the items. */
PetscErrorCode KwFindCellsOfPoints(KwSpace space, int count, const KwPatchPoint points[], KwPointsInCells *local);

/* KwPlaceOf for x, y and z of each point, to PetscFree. A point outside the domain is KW_ERR_INPUT. */
PetscErrorCode KwLocatePoints(KwSpace space, int count, const double coordinates[], KwPatchPoint **points);
