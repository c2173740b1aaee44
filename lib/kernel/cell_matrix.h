/* The matrices of a batch's cells, by sum factorisation. */
#pragma once
#include "kernel/batch.h"

/* In a term of the bilinear form each function is differentiated in one direction, or not at all. */
enum { KW_NO_DERIVATIVE = KW_MAX_DIM, KW_TERM_KINDS };

/* Entries are [pair in the last direction]...[pair in the first], a pair being (a, b) with b fastest. The matrix is
   symmetric, so the last direction has only the pairs with a <= b. */
typedef struct {
  const KwLanes *entries;

  KwLanes *coefficient[KW_TERM_KINDS][KW_TERM_KINDS];
  KwLanes *stage[KW_MAX_DIM][KW_TERM_KINDS][KW_TERM_KINDS];
  KwLanes *products[KW_MAX_DIM][2][2]; /* [direction][derivative of a][derivative of b], each [pair][point] */
  uint64_t revision[KW_MAX_DIM];
} KwCellMatrices;

/* The arrays are freed with the batch. A batch for a `side` needs less room. */
PetscErrorCode KwCellMatricesAllocate(KwBatch *batch, bool onlySides, KwCellMatrices *matrices);

/* The sum over the points of weight (diffusion grad a . grad b + reaction a b); one of the two may be NULL. */
void KwCellMatricesCompute(KwCellMatrices *matrices, const KwBatch *batch, const KwLanes weight[],
                           const KwLanes diffusion[], const KwLanes reaction[]);
