#include "kernel/pull_back.h"

PetscErrorCode KwFactorRoomAllocate(KwBatch *batch, int order, KwFactorRoom *room) {
  PetscFunctionBegin;
  *room = (KwFactorRoom){0};
  for (int k = 0; k < KW_PARTIALS; k++)
    if (KwPartialOrder(k) <= order) PetscCall(KwBatchAllocate(batch, &room->of[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int count;
  const KwFactorRoom *room;
  KwFactors g;
} Sums;

/* g_k += sign a b c, where c may be NULL for 1. */
static void Add(Sums *sums, int k, double sign, const KwLanes a[], const KwLanes b[], const KwLanes c[]) {
  KwLanes *g = sums->room->of[k];
  if (!a) return;
  KwAssert(g && b);
  if (!sums->g.of[k]) memset(g, 0, sums->count * sizeof *g);
  sums->g.of[k] = g;
  for (int q = 0; c && q < sums->count; q++) g[q] += sign * a[q] * b[q] * c[q];
  for (int q = 0; !c && q < sums->count; q++) g[q] += sign * a[q] * b[q];
}

/* With the dual basis e^i of the tangents, v_r = e^i_r v_i and v_rs = e^i_r e^j_s (v_ij - x_ij . grad v). */
static void PullBackDerivatives(const KwBatch *batch, const KwFactors *f, Sums *sums) {
  const int dim = batch->dim, spaceDim = batch->spaceDim;
  for (int r = 0; r < spaceDim; r++)
    for (int i = 0; i < dim; i++) {
      Add(sums, KW_FIRST_PARTIAL + i, 1, f->of[KW_FIRST_PARTIAL + r], batch->dual[i][r], NULL);
      for (int s = r; s < spaceDim; s++)
        for (int j = 0; j < dim; j++)
          Add(sums, KwSecondPartial(i, j), 1, f->of[KwSecondPartial(r, s)], batch->dual[i][r], batch->dual[j][s]);
    }
  for (int i = 0; i < dim; i++)
    for (int j = i; j < dim; j++)
      for (int k = 0; sums->g.of[KwSecondPartial(i, j)] && k < dim * spaceDim; k++)
        Add(sums, KW_FIRST_PARTIAL + k % dim, -1, sums->g.of[KwSecondPartial(i, j)], batch->x[k / dim].second[i][j],
            batch->dual[k % dim][k / dim]);
}

static void Divide(Sums *sums, int k, const KwLanes divisor[]) {
  for (int q = 0; sums->g.of[k] && q < sums->count; q++) sums->room->of[k][q] /= divisor[q];
}

/* The transpose of the quotient rule v_i = (N_i - v w_i) / w, v_ij = (N_ij - v_i w_j - v_j w_i - v w_ij) / w. */
static void PullBackQuotient(const KwBatch *batch, Sums *sums) {
  const KwLanesJet *w = &batch->weight;
  for (int i = 0; i < batch->dim; i++)
    for (int j = i; j < batch->dim; j++) {
      const int k = KwSecondPartial(i, j);
      Divide(sums, k, w->value);
      Add(sums, KW_FIRST_PARTIAL + i, -1, sums->g.of[k], w->first[j], NULL);
      Add(sums, KW_FIRST_PARTIAL + j, -1, sums->g.of[k], w->first[i], NULL);
      Add(sums, 0, -1, sums->g.of[k], w->second[i][j], NULL);
    }
  for (int i = 0; i < batch->dim; i++) {
    Divide(sums, KW_FIRST_PARTIAL + i, w->value);
    Add(sums, 0, -1, sums->g.of[KW_FIRST_PARTIAL + i], w->first[i], NULL);
  }
  Divide(sums, 0, w->value);
}

KwFactors KwPullBack(const KwBatch *batch, const KwLanes weight[], const KwFactors *f, const KwFactorRoom *room) {
  Sums sums = {.count = batch->pointCount, .room = room};
  bool differentiates = false;
  for (int k = KW_FIRST_PARTIAL; k < KW_PARTIALS; k++) differentiates = differentiates || f->of[k];
  if (f->of[0]) sums.g.of[0] = memcpy(room->of[0], f->of[0], sums.count * sizeof(KwLanes));
  if (differentiates) PullBackDerivatives(batch, f, &sums);
  if (KwBatchHasRationalBasis(batch)) PullBackQuotient(batch, &sums);
  for (int k = 0; weight && k < KW_PARTIALS; k++)
    for (int q = 0; sums.g.of[k] && q < sums.count; q++) room->of[k][q] *= weight[q];
  return sums.g;
}
