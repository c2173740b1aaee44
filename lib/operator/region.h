/* The local cells, or their sides, over which a quantity is taken. Nothing here communicates. */
#pragma once
#include "form/quantity.h"
#include "operator/observe.h"

typedef struct {
  const KwBlock *block;
  int side; /* -1 for the inside of the cell */
  KwCellPart part;
} KwRegionPart;

typedef KW_ARRAY(KwRegionPart) KwRegionParts;

/* A cell on which the formula's data or `where` have a feature comes in parts. PetscFree the items. */
PetscErrorCode KwListRegion(const KwSolution *solution, const KwQuantity *quantity, KwRegionParts *parts);
/* Appends the halves of a part, in all directions that it has. */
PetscErrorCode KwBisectPart(int dim, KwRegionPart whole, KwRegionParts *halves);

/* Loads as many of the parts from `first` on as fit the batch, and evaluates the observable there. */
PetscErrorCode KwObserveParts(KwObserver *observer, const KwRegionParts *parts, size_t first,
                              const KwLanes *const **results);
