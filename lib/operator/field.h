/* Fields on batches: evaluating C u. */
#pragma once
#include "kernel/batch.h"

/* Numbers for the rows of each of a space's blocks. */
typedef struct {
  KwSpace space;
  double **block;
} KwField;

/* Collective. C u; zeros if the vector is NULL. */
PetscErrorCode KwFieldCreate(KwSpace space, Vec vector, KwField *field);
PetscErrorCode KwFieldDestroy(KwField *field);
/* Collective. The sum of C^T times the field, for the owned unknowns. */
PetscErrorCode KwFieldCollect(const KwField *field, double owned[]);
/* Collective. The same into one component of a vector. */
PetscErrorCode KwFieldCollectComponent(const KwField *field, int component, Vec vector);

static inline double *KwFieldRows(const KwField *field, const KwBlock *block) {
  return field->block[block - field->space->blocks];
}

/* A field at a batch's points, with derivatives up to the batch's order. Those of the jet are in the cell's
 * coordinates, and the second ones are covariant. */
typedef struct {
  KwLanesJet jet;
  KwLanes *gradient[KW_MAX_DIM];
} KwFieldValues;

PetscErrorCode KwFieldValuesAllocate(KwBatch *batch, KwFieldValues *values);
/* From the plain derivatives in the jet, sets the gradient and makes the second ones covariant. */
void KwBatchCompleteValues(const KwBatch *batch, const KwFieldValues *values);
void KwBatchEvaluate(KwBatch *batch, const KwField *field, const KwFieldValues *values);
