/* Values of fields at points, for output. */
#pragma once
#include "operator/sampler.h"

typedef struct {
  KwLocal cell;
  int count;                   /* points, first direction fastest */
  const double *x[KW_MAX_DIM]; /* zeros beyond the space's coordinates */
  int width;
  const double *rows; /* [count][width] */
} KwCellSamples;

typedef PetscErrorCode KwSampleVisitor(void *context, const KwCellSamples *samples);

/* Collective. Visits the chosen local cells, or all for NULL, in the order of the blocks. Each has `points` (up to
   KW_MAX_QUADRATURE) equally spaced points in each direction, ends included, or its centre for 1. */
PetscErrorCode KwSampleCells(const KwSampling *sampling, int points, const bool chosen[], KwSampleVisitor *visit,
                             void *context);
/* For a sampler of one point, and a part without extent. `x` may be NULL. */
PetscErrorCode KwSamplePoint(KwSampler *sampler, const KwBlock *block, KwCellPart point, double x[KW_MAX_DIM],
                             double row[]);

/* Collective, with the same points on every rank; every rank gets all rows. A point outside the domain gets NaN. See
   KwFindCellsOfPoints. */
PetscErrorCode KwSampleRows(const KwSampling *sampling, int count, const KwPatchPoint points[], double rows[]);
/* The same for all components of a field. */
PetscErrorCode KwSamplePoints(KwSpace space, Vec field, int count, const KwPatchPoint points[], double values[]);
/* That for x, y and z of each point. One outside the domain is KW_ERR_INPUT. */
PetscErrorCode KwSampleCoordinates(KwSpace space, Vec field, int count, const double coordinates[], double values[]);
