/* The polynomials of one degree more than the space's that vanish round a cell. For an equation of fourth order their
   slopes vanish too, and there is at least one. */
#pragma once
#include "form/terms.h"
#include "kernel/batch.h"

typedef struct {
  int order; /* of their derivatives: 1, or 2 for an equation of fourth order */
  int count, inLine[KW_MAX_DIM];
  KwLanes *line[KW_MAX_DIM][3]; /* each direction's factors and their derivatives, as [factor][point] */
  KwLanes *of[KW_PARTIALS];     /* their partials in space, as [bubble][point], with room for three more bubbles */
} KwBubbles;

static inline int KwBubblesInLine(int degree, int order) {
  return order == 1 ? degree : PetscMax(degree - 2, 1);
}

/* The arrays are freed with the batch. */
PetscErrorCode KwBubblesAllocate(KwBatch *batch, int order, KwBubbles *bubbles);
/* At the batch's points. */
void KwBubblesTabulate(const KwBatch *batch, const KwBubbles *bubbles);
