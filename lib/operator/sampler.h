/* Named fields at the points of a batch. sample.h walks over cells and points with it. */
#pragma once
#include "form/named_field.h"
#include "operator/observe.h"

typedef struct {
  KwSolution solution; /* for unknowns alone, its space and its vector will do */
  const KwFieldList *fields;
  KwFault *gaps; /* [field]: notes the first place on this rank where it has no value; may be NULL */
} KwSampling;

/* A batch with the solution on it. */
typedef struct {
  KwBatch batch;
  KwPointState state;
} KwSampleBatch;

/* It must not move. */
typedef struct {
  const KwSampling *sampling;
  KwStateFields fields;
  KwSampleBatch all, single; /* the caller loads the first */
  KwLanes **columns;         /* [width][point][lane] */
} KwSampler;

/* Collective. For so many equally spaced points in each direction, ends included, or the middle for 1. */
PetscErrorCode KwSamplerCreate(const KwSampling *sampling, int points, KwSampler *sampler);
PetscErrorCode KwSamplerDestroy(KwSampler *sampler);

/* Sets the columns at the loaded points. Where a formula is singular, as u / r is on an axis, it gets its limit from
   within the cell, or NaN if there is none. A formula in du/dt is NaN for an initial value. */
PetscErrorCode KwSamplerEvaluate(KwSampler *sampler);
