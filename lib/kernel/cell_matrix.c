#include "kernel/cell_matrix.h"

typedef const KwLanes *Terms[KW_TERM_KINDS][KW_TERM_KINDS];

static int PairCount(int dim, int direction, int functions) {
  return direction == dim - 1 ? functions * (functions + 1) / 2 : functions * functions;
}

/* After the step for a direction, only the directions before it can still be differentiated. */
static bool IsLeftAfter(int direction, int kind) {
  return kind < direction || kind == KW_NO_DERIVATIVE;
}

static size_t StageSize(const KwBatch *batch, int stage, int flatDirection) {
  size_t size = 1;
  for (int i = 0; i < batch->dim; i++)
    if (i != flatDirection)
      size *= i < stage ? batch->rule.count[i] : PairCount(batch->dim, i, batch->space->options.degree[i] + 1);
  return size;
}

PetscErrorCode KwCellMatricesAllocate(KwBatch *batch, bool onlySides, KwCellMatrices *matrices) {
  PetscFunctionBegin;
  *matrices = (KwCellMatrices){0};
  for (int i = 0; i < PetscMin(batch->dim, KW_MAX_DIM); i++) {
    const size_t tableSize =
        (size_t)PairCount(batch->dim, i, batch->space->options.degree[i] + 1) * batch->rule.count[i];
    size_t stageSize = onlySides ? 1 : StageSize(batch, i, -1);
    for (int flat = 0; flat < batch->dim; flat++) stageSize = PetscMax(stageSize, StageSize(batch, i, flat));
    for (int k = 0; k < 4; k++)
      PetscCall(KwLanesAllocate(&batch->pool, tableSize, &matrices->products[i][k / 2][k % 2]));
    for (int a = 0; a < KW_TERM_KINDS; a++)
      for (int b = 0; b < KW_TERM_KINDS; b++)
        if (IsLeftAfter(i, a) && IsLeftAfter(i, b))
          PetscCall(KwLanesAllocate(&batch->pool, stageSize, &matrices->stage[i][a][b]));
  }
  for (int a = 0; a < KW_TERM_KINDS; a++)
    for (int b = 0; b <= a; b++) {
      PetscCall(KwBatchAllocate(batch, &matrices->coefficient[a][b]));
      matrices->coefficient[b][a] = matrices->coefficient[a][b];
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void MultiplyTables(KwCellMatrices *matrices, const KwBatch *batch, int i) {
  const KwBatchAxis *axis = &batch->axis[i];
  const ptrdiff_t n = batch->block->shape[i], points = axis->count;
  matrices->revision[i] = axis->revision;
  for (int k = 0; k < 4; k++) {
    const KwLanes *first = axis->basis + (k / 2) * n * points, *second = axis->basis + (k % 2) * n * points;
    KwLanes *product = matrices->products[i][k / 2][k % 2];
    for (ptrdiff_t a = 0; a < n; a++)
      for (ptrdiff_t b = i == batch->dim - 1 ? a : 0; b < n; b++)
        for (ptrdiff_t q = 0; q < points; q++) *product++ = first[a * points + q] * second[b * points + q];
  }
}

KW_SPECIALISED void PullBackDiffusion(const int dim, const KwCellMatrices *matrices, const KwBatch *batch,
                                      const KwLanes weight[], const KwLanes diffusion[]) {
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes scale = weight[q] * diffusion[q];
    for (int i = 0; i < dim; i++)
      for (int j = 0; j <= i; j++) {
        KwLanes sum = {0};
        for (int r = 0; r < batch->spaceDim; r++) sum += batch->dual[i][r][q] * batch->dual[j][r][q];
        matrices->coefficient[i][j][q] = scale * sum;
      }
  }
}

/* For a / w the derivative is (a_i - a w_i / w) / w, which brings in terms with one derivative. */
static void DivideByWeight(const KwCellMatrices *matrices, const KwBatch *batch, int derivatives, bool hasReaction) {
  KwLanes *const(*c)[KW_TERM_KINDS] = matrices->coefficient;
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes inverse = 1 / batch->weight.value[q];
    KwLanes plain = hasReaction ? c[KW_NO_DERIVATIVE][KW_NO_DERIVATIVE][q] * inverse * inverse : KwBroadcast(0);
    for (int i = 0; i < derivatives; i++)
      for (int j = 0; j <= i; j++) c[i][j][q] *= inverse * inverse;
    for (int i = 0; i < derivatives; i++) {
      KwLanes mixed = {0};
      for (int j = 0; j < derivatives; j++) mixed -= c[i][j][q] * batch->weight.first[j][q] * inverse;
      c[i][KW_NO_DERIVATIVE][q] = mixed;
      plain -= mixed * batch->weight.first[i][q] * inverse;
    }
    c[KW_NO_DERIVATIVE][KW_NO_DERIVATIVE][q] = plain;
  }
}

static void PullBack(const KwCellMatrices *matrices, const KwBatch *batch, const KwLanes weight[],
                     const KwLanes diffusion[], const KwLanes reaction[], Terms terms) {
  const int derivatives = diffusion ? batch->dim : 0;
  const bool rational = KwBatchHasRationalBasis(batch);
  if (derivatives == 1) PullBackDiffusion(1, matrices, batch, weight, diffusion);
  if (derivatives == 2) PullBackDiffusion(2, matrices, batch, weight, diffusion);
  if (derivatives == 3) PullBackDiffusion(3, matrices, batch, weight, diffusion);
  for (int q = 0; reaction && q < batch->pointCount; q++)
    matrices->coefficient[KW_NO_DERIVATIVE][KW_NO_DERIVATIVE][q] = weight[q] * reaction[q];
  if (rational) DivideByWeight(matrices, batch, derivatives, reaction != NULL);
  for (int a = 0; a < KW_TERM_KINDS; a++)
    for (int b = 0; b < KW_TERM_KINDS; b++) {
      const bool plain = a == KW_NO_DERIVATIVE && b == KW_NO_DERIVATIVE;
      const bool present = (a < derivatives && b < derivatives) || (plain && reaction) ||
                           (rational && IsLeftAfter(derivatives, a) && IsLeftAfter(derivatives, b));
      terms[a][b] = present ? matrices->coefficient[a][b] : NULL;
    }
}

/* Sums over one direction's points. Terms that differ only in this direction merge. */
static void SumDirection(KwCellMatrices *matrices, int i, const KwContraction *shape, Terms terms) {
  for (int a = 0; a < KW_TERM_KINDS; a++)
    for (int b = 0; b < KW_TERM_KINDS; b++) {
      if (!matrices->stage[i][a][b]) continue;
      KwFactor factors[4];
      int count = 0;
      for (int da = 0; da <= (a == KW_NO_DERIVATIVE); da++)
        for (int db = 0; db <= (b == KW_NO_DERIVATIVE); db++) {
          const KwLanes *input = terms[da ? i : a][db ? i : b];
          if (input) factors[count++] = (KwFactor){matrices->products[i][da][db], input};
        }
      if (count) KwContract(shape, count, factors, matrices->stage[i][a][b]);
      terms[a][b] = count ? matrices->stage[i][a][b] : NULL;
    }
}

void KwCellMatricesCompute(KwCellMatrices *matrices, const KwBatch *batch, const KwLanes weight[],
                           const KwLanes diffusion[], const KwLanes reaction[]) {
  Terms terms;
  PullBack(matrices, batch, weight, diffusion, reaction, terms);
  for (int i = batch->dim - 1, size = batch->pointCount; i >= 0; i--) {
    const int points = batch->axis[i].count;
    const KwContraction shape = {.K = points,
                                 .N = size / points,
                                 .M = PairCount(batch->dim, i, batch->block->shape[i]),
                                 .strideM = points,
                                 .strideK = 1};
    if (matrices->revision[i] != batch->axis[i].revision) MultiplyTables(matrices, batch, i);
    SumDirection(matrices, i, &shape, terms);
    size = shape.N * shape.M;
  }
  matrices->entries = terms[KW_NO_DERIVATIVE][KW_NO_DERIVATIVE];
}
