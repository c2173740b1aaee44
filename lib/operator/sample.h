/* Values of a field at points, for output. */
#pragma once
#include "space/space.h"

typedef struct {
  KwLocal cell;
  int count;                   /* points, first direction fastest */
  const double *x[KW_MAX_DIM]; /* zeros beyond the space's coordinates */
  const double *value;         /* NULL without a field */
} KwCellSamples;

typedef PetscErrorCode KwSampleVisitor(void *context, const KwCellSamples *samples);

/* Collective. Visits every local cell once, in no set order, with `points` (up to KW_MAX_QUADRATURE) equally spaced
   points in each direction, ends included, or with its centre for 1. Without a field the space need not be set up. */
PetscErrorCode KwSampleCells(KwSpace space, Vec field, int points, KwSampleVisitor *visit, void *context);

/* Collective, with the same points on every rank; every rank gets all values. A point on a cell's side gets the value
   of one cell. */
PetscErrorCode KwSamplePoints(KwSpace space, Vec field, int count, const KwPatchPoint points[], double values[]);
/* The same for x, y and z of each point. One outside the domain is KW_ERR_INPUT. */
PetscErrorCode KwSampleCoordinates(KwSpace space, Vec field, int count, const double coordinates[], double values[]);
