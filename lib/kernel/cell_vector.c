#include "kernel/cell_vector.h"

/* In each direction from the last: out[rest][function] = sum over q of basis[function][q] in[q][rest]. */
const KwLanes *KwSumOverPoints(KwBatch *batch, int partial, const KwLanes g[]) {
  int size = batch->pointCount;
  KwAssert(KwPartialOrder(partial) <= batch->rule.order);
  for (int i = batch->dim - 1; i >= 0; i--) {
    const int points = batch->axis[i].count, functions = batch->block->shape[i];
    const KwContraction shape = {.K = points, .N = size / points, .M = functions, .strideM = points, .strideK = 1};
    const KwLanes *basis = batch->axis[i].basis + (ptrdiff_t)KwPartialOrders[partial][i] * functions * points;
    KwContract(&shape, 1, &(KwFactor){basis, g}, batch->work[i % 2]);
    g = batch->work[i % 2];
    size = shape.N * functions;
  }
  return g;
}

const KwLanes *KwBatchIntegrateLocally(KwBatch *batch, const KwLanes weighted[]) {
  if (!KwBatchHasRationalBasis(batch)) return KwSumOverPoints(batch, 0, weighted);
  for (int q = 0; q < batch->pointCount; q++) batch->work[2][q] = weighted[q] / batch->weight.value[q];
  return KwSumOverPoints(batch, 0, batch->work[2]);
}

void KwAddToRows(const KwBatch *batch, const KwLanes sums[], double rows[]) {
  const int size = KwBlockSize(batch->block);
  for (int lane = 0; lane < batch->used; lane++) {
    const KwLocal *functions = KwBatchFunctions(batch, lane);
    for (int a = 0; a < size; a++) {
      KwAssert(functions[a] >= 0 && functions[a] < batch->block->C.rowCount);
      rows[functions[a]] += sums[a][lane];
    }
  }
}
