/* Sources that are concentrated at points. Both functions are collective. */
#pragma once
#include "form/equation.h"
#include "kernel/batch.h"

typedef struct {
  const KwPointCondition *condition;
  double strength;
  const KwBlock *block; /* NULL on all ranks but one that has a cell with the point */
  KwCellPart place;     /* `from` and `to` are the point */
} KwPointSource;

/* The sources of the equation's component, at its time; PetscFree them. */
PetscErrorCode KwLocatePointSources(KwSpace space, KwEquation *equation, int *count, KwPointSource **sources);
PetscErrorCode KwAddPointSources(KwSpace space, KwEquation *equation, Vec load);
