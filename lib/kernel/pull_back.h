/* From factors of a function's derivatives in space to factors of a spline's derivatives in the cell's coordinates. */
#pragma once
#include "form/terms.h"
#include "kernel/batch.h"

/* An array for each partial, with a value for each point; NULL stands for zeros. */
typedef struct {
  const KwLanes *of[KW_PARTIALS];
} KwFactors;

typedef struct {
  KwLanes *of[KW_PARTIALS];
} KwFactorRoom;

/* For derivatives up to that order. The arrays are freed with the batch. */
PetscErrorCode KwFactorRoomAllocate(KwBatch *batch, int order, KwFactorRoom *room);

/* The g with sum_k g_k d_k N = weight sum_k f_k d_k v for every spline N, where v is N, or N / w in a rational basis.
   The weight may be NULL for 1. The result lies in the room. */
KwFactors KwPullBack(const KwBatch *batch, const KwLanes weight[], const KwFactors *f, const KwFactorRoom *room);

static inline int KwPartialOrder(int partial) {
  return (partial >= KW_FIRST_PARTIAL) + (partial >= KW_SECOND_PARTIAL);
}
