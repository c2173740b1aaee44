/* The matrices of a batch's cells, by sum factorisation. */
#pragma once
#include "kernel/pull_back.h"

/* Entries are [pair in the last direction]...[pair in the first]. A pair is a test function a and a trial function b of
   that direction, with b fastest. For a symmetric matrix the last of several directions has only the pairs with a <= b.
 */
typedef struct {
  const KwLanes *entries;
  bool symmetric;

  int order; /* the highest derivative */
  KwFactorRoom halfway[KW_PARTIALS], coefficient[KW_PARTIALS];
  KwLanes *stage[KW_MAX_DIM][KW_PARTIALS][KW_PARTIALS]; /* after each direction, by the derivatives that are left */
  KwLanes *products[KW_MAX_DIM][3][3]; /* [direction][derivative of a][derivative of b], each [pair][point] */
  uint64_t revision[KW_MAX_DIM][3][3]; /* of the basis that each was made from */
} KwCellMatrices;

static inline bool KwHasHalfThePairs(const KwCellMatrices *matrices, const KwBatch *batch, int direction) {
  return matrices->symmetric && direction > 0 && direction == batch->dim - 1;
}

/* The arrays are freed with the batch. One that has only the functions of sides needs less room. */
PetscErrorCode KwCellMatricesAllocate(KwBatch *batch, bool onlySides, bool symmetric, int order,
                                      KwCellMatrices *matrices);

/* The sum over the points and the terms of weight * values * (d_ofTest a) (d_ofTrial b), with derivatives in space. The
   terms are those of one pair of components, and there is at least one. */
void KwCellMatricesCompute(KwCellMatrices *matrices, const KwBatch *batch, const KwLanes weight[], int termCount,
                           const KwTerm terms[]);
