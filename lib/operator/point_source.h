/* Sources that are concentrated at points. Both functions are collective. */
#pragma once
#include "form/equation.h"
#include "kernel/batch.h"

typedef struct {
  const KwPointCondition *condition;
  double strength;
  const KwBlock *block; /* NULL on all ranks but one that has a cell with the point */
  KwCellPart place;     /* `from` and `to` are the point */
  double share;         /* of the strength that acts there */
  bool isPiece;
} KwPointSource;

/* The sources of the equation's component, at its time; PetscFree them. The unknowns along a collapsed side are
   separate, so a source there is spread evenly over the angles. It then has no block, and the pieces of this rank
   follow at the end. */
PetscErrorCode KwLocatePointSources(KwSpace space, KwEquation *equation, int *count, KwPointSource **sources);
PetscErrorCode KwAddPointSources(KwSpace space, KwEquation *equation, Vec load);
