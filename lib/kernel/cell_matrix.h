/* The matrices of a batch's cells, by sum factorisation. */
#pragma once
#include "kernel/pull_back.h"

/* A pair is a test function a and a trial function b of one direction, with b fastest. For a symmetric matrix the last
   of several directions has only the pairs with a <= b. A tile has the entries of one pair in each direction but the
   first; tiles count as [pair in the third direction][pair in the second]. */
typedef struct {
  /* What is left to be summed in the first direction, by the derivatives of a and b there: [point][tile], or NULL. */
  const KwLanes *left[3][3];
  int tileCount;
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
   terms are those of one pair of components, and there is at least one. KwCellMatricesTile does the last step. */
void KwCellMatricesCompute(KwCellMatrices *matrices, const KwBatch *batch, const KwLanes weight[], int termCount,
                           const KwTerm terms[]);

/* tile[a][b] = sum over q and da of (derivative da of a)[q] (sum over db of (derivative db of b)[q] left[da][db][q]),
   with n functions in the first direction. As many columns are summed at once as the registers hold. */
KW_SPECIALISED void KwCellMatricesTile(const int n, const KwCellMatrices *matrices, const KwBatchAxis *axis, int number,
                                       KwLanes *restrict tile) {
  enum { MOST_COLUMNS = 5 };
  const int columns = n <= (KW_LANES == 8 ? MOST_COLUMNS : 3) ? n : KW_LANES == 8 && n == 6 ? 3 : 2;
  const ptrdiff_t points = axis->count, tiles = matrices->tileCount;
  for (int next = 0; next < n; next += columns) {
    const int first = PetscMin(next, n - columns);
    KwLanes sum[KW_MAX_ORDER][MOST_COLUMNS];
    for (int a = 0; a < n; a++)
      for (int b = 0; b < columns; b++) sum[a][b] = (KwLanes){0};
    for (ptrdiff_t da = 0; da <= matrices->order; da++) {
      const KwLanes *const *left = matrices->left[da], *tests = axis->basis + da * n * points,
                           *trials = axis->basis + first * points;
      for (ptrdiff_t q = 0; (left[0] || left[1] || left[2]) && q < points; q++) {
        KwLanes inner[MOST_COLUMNS];
        for (int b = 0; b < columns; b++) inner[b] = (KwLanes){0};
        for (ptrdiff_t db = 0; db < 3; db++)
          for (int b = 0; left[db] && b < columns; b++)
            inner[b] += trials[(db * n + b) * points + q] * left[db][q * tiles + number];
        for (int a = 0; a < n; a++)
          for (int b = 0; b < columns; b++) sum[a][b] += tests[a * points + q] * inner[b];
      }
    }
    for (int a = 0; a < n; a++)
      for (int b = 0; b < columns; b++) tile[a * n + first + b] = sum[a][b];
  }
}
