/* Fields on batches: evaluating C u, and integrating against the basis. */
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

static inline double *KwFieldRows(const KwField *field, const KwBlock *block) {
  return field->block[block - field->space->blocks];
}

/* A field at a batch's points, with physical derivatives up to the batch's order. */
typedef struct {
  KwLanesJet jet;
  KwLanes *gradient[KW_MAX_DIM], *laplacian;
} KwFieldValues;

PetscErrorCode KwFieldValuesAllocate(KwBatch *batch, KwFieldValues *values);
void KwBatchEvaluate(KwBatch *batch, const KwField *field, const KwFieldValues *values);
KwSolutionValues KwAsSolutionValues(const KwFieldValues *values);

/* Adds to the entry of each of the block's functions the sum over the points of `weighted` times that function. */
void KwBatchIntegrate(KwBatch *batch, const KwLanes weighted[], double rows[]);
/* The same sums for the functions of each cell, in the batch's work space. */
const KwLanes *KwBatchIntegrateLocally(KwBatch *batch, const KwLanes weighted[]);
