#include "estimate/bubble_basis.h"

PetscErrorCode KwBubblesAllocate(KwBatch *batch, int order, KwBubbles *bubbles) {
  PetscFunctionBegin;
  *bubbles = (KwBubbles){.order = order, .count = 1};
  for (int i = 0; i < KW_MAX_DIM; i++) {
    for (int k = 0; k <= order; k++)
      PetscCall(KwLanesAllocate(&batch->pool, (size_t)KW_MAX_DEGREE * batch->axis[i].count, &bubbles->line[i][k]));
    bubbles->line[i][0][0] = KwBroadcast(1);
    bubbles->inLine[i] = i < batch->dim ? KwBubblesInLine(batch->space->options.degree[i], order) : 1;
    bubbles->count *= bubbles->inLine[i];
  }
  for (int k = 0; k < (order == 1 ? KW_SECOND_PARTIAL : KW_PARTIALS); k++)
    if (KwPartialExists(k, batch->spaceDim))
      PetscCall(KwLanesAllocate(&batch->pool, (size_t)(bubbles->count + 3) * batch->pointCount, &bubbles->of[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Legendre's polynomials from the degree `order` on, integrated so many times, span the same as the inner Bernstein
   polynomials, and are better conditioned. On [0, 1], P_n has the integral (P_(n+1) - P_(n-1)) / (4 n + 2). */
static void TabulateLine(const KwBatchAxis *axis, int order, int count, KwLanes *const line[]) {
  for (int q = 0; q < axis->count; q++) {
    const KwLanes x = axis->position[q] - axis->complement[q];
    KwLanes table[3][KW_MAX_DEGREE + 4]; /* [integrations][n] */
    table[0][0] = KwBroadcast(1);
    table[0][1] = x;
    for (int n = 1; n + 1 < count + 2 * order; n++)
      table[0][n + 1] = ((2.0 * n + 1) * x * table[0][n] - (double)n * table[0][n - 1]) / (n + 1.0);
    for (int k = 1; k <= order; k++)
      for (int n = k; n < count + 2 * order - k; n++)
        table[k][n] = (table[k - 1][n + 1] - table[k - 1][n - 1]) / (4.0 * n + 2);
    for (int k = 0; k <= order; k++)
      for (int n = 0; n < count; n++) line[k][n * axis->count + q] = table[order - k][order + n];
  }
}

/* b_rs = e^i_r e^j_s (b_ij - x_ij . grad b), where e^i is the gradient of the cell's coordinate i. */
static void PushSecondForward(const KwBatch *batch, int q, const KwLanes inCell[KW_PARTIALS], KwLanes *const of[],
                              ptrdiff_t at) {
  KwLanes covariant[KW_MAX_DIM][KW_MAX_DIM];
  for (int i = 0; i < batch->dim; i++)
    for (int j = 0; j < batch->dim; j++) {
      covariant[i][j] = inCell[KwSecondPartial(i, j)];
      for (int r = 0; r < batch->spaceDim; r++)
        covariant[i][j] -= batch->x[r].second[i][j][q] * of[KW_FIRST_PARTIAL + r][at];
    }
  for (int r = 0; r < batch->spaceDim; r++)
    for (int s = r; s < batch->spaceDim; s++) {
      KwLanes sum = {0};
      for (int i = 0; i < batch->dim; i++)
        for (int j = 0; j < batch->dim; j++) sum += batch->dual[i][r][q] * batch->dual[j][s][q] * covariant[i][j];
      of[KwSecondPartial(r, s)][at] = sum;
    }
}

KW_SPECIALISED void TabulateBubble(const int order, const KwBatch *batch, const KwBubbles *bubbles, int number) {
  ptrdiff_t start[KW_MAX_DIM], at = (ptrdiff_t)number * batch->pointCount;
  for (int i = 0; i < KW_MAX_DIM; number /= bubbles->inLine[i++])
    start[i] = (ptrdiff_t)(number % bubbles->inLine[i]) * batch->axis[i].count;
  for (int z = 0, q = 0; z < batch->axis[2].count; z++)
    for (int y = 0; y < batch->axis[1].count; y++)
      for (int x = 0; x < batch->axis[0].count; x++, q++, at++) {
        KwLanes inCell[KW_PARTIALS];
        for (int k = 0; k < (order == 1 ? KW_SECOND_PARTIAL : KW_PARTIALS); k++)
          inCell[k] = bubbles->line[0][KwPartialOrders[k][0]][start[0] + x] *
                      bubbles->line[1][KwPartialOrders[k][1]][start[1] + y] *
                      bubbles->line[2][KwPartialOrders[k][2]][start[2] + z];
        bubbles->of[0][at] = inCell[0];
        for (int r = 0; r < batch->spaceDim; r++) {
          KwLanes sum = {0};
          for (int i = 0; i < batch->dim; i++) sum += batch->dual[i][r][q] * inCell[KW_FIRST_PARTIAL + i];
          bubbles->of[KW_FIRST_PARTIAL + r][at] = sum;
        }
        if (order > 1) PushSecondForward(batch, q, inCell, bubbles->of, at);
      }
}

void KwBubblesTabulate(const KwBatch *batch, const KwBubbles *bubbles) {
  for (int i = 0; i < batch->dim; i++)
    TabulateLine(&batch->axis[i], bubbles->order, bubbles->inLine[i], bubbles->line[i]);
  for (int a = 0; a < bubbles->count; a++) {
    if (bubbles->order == 1) TabulateBubble(1, batch, bubbles, a);
    if (bubbles->order == 2) TabulateBubble(2, batch, bubbles, a);
  }
}
