#include "kernel/cell_matrix.h"

/* [partial of the test function][partial of the trial function], in the cell's coordinates; NULL stands for zeros. */
typedef const KwLanes *Coefficients[KW_PARTIALS][KW_PARTIALS];

static int PairCount(const KwCellMatrices *matrices, const KwBatch *batch, int direction, int functions) {
  return KwHasHalfThePairs(matrices, batch, direction) ? functions * (functions + 1) / 2 : functions * functions;
}

/* What is left of a partial after the step for the last direction that it has, or may have. */
static int WithoutDirection(int partial, int direction) {
  static const int rests[KW_MAX_DIM][KW_PARTIALS] = {
      {0, 0, 2, 3, 0, 2, 3, 7, 8, 9}, {0, 1, 0, 3, 4, 1, 6, 0, 3, 9}, {0, 1, 2, 0, 4, 5, 1, 7, 2, 0}};
  return rests[direction][partial];
}

static bool IsLeftAfter(int direction, int partial, int order) {
  for (int i = direction; i < KW_MAX_DIM; i++)
    if (KwPartialOrders[partial][i]) return false;
  return KwPartialOrder(partial) <= order;
}

static size_t StageSize(const KwCellMatrices *matrices, const KwBatch *batch, int stage, int flatDirection) {
  size_t size = 1;
  for (int i = 0; i < batch->dim; i++)
    if (i != flatDirection)
      size *= i < stage ? batch->rule.count[i] : PairCount(matrices, batch, i, batch->space->options.degree[i] + 1);
  return size;
}

PetscErrorCode KwCellMatricesAllocate(KwBatch *batch, bool onlySides, bool symmetric, int order,
                                      KwCellMatrices *matrices) {
  PetscFunctionBegin;
  KwAssert(order <= batch->rule.order);
  *matrices = (KwCellMatrices){.symmetric = symmetric, .order = order};
  for (int i = 1; i < PetscMin(batch->dim, KW_MAX_DIM); i++) {
    const size_t tableSize =
        (size_t)PairCount(matrices, batch, i, batch->space->options.degree[i] + 1) * batch->rule.count[i];
    size_t stageSize = onlySides ? 1 : StageSize(matrices, batch, i, -1);
    for (int flat = 0; flat < batch->dim; flat++) stageSize = PetscMax(stageSize, StageSize(matrices, batch, i, flat));
    for (int da = 0; da <= order; da++)
      for (int db = 0; db <= order; db++)
        PetscCall(KwLanesAllocate(&batch->pool, tableSize, &matrices->products[i][da][db]));
    for (int a = 0; a < KW_PARTIALS; a++)
      for (int b = 0; b < KW_PARTIALS; b++)
        if (IsLeftAfter(i, a, order) && IsLeftAfter(i, b, order))
          PetscCall(KwLanesReserve(&batch->pool, stageSize, &matrices->stage[i][a][b]));
  }
  for (int k = 0; k < KW_PARTIALS && KwPartialOrder(k) <= order; k++) {
    PetscCall(KwFactorRoomAllocate(batch, order, &matrices->halfway[k]));
    PetscCall(KwFactorRoomAllocate(batch, order, &matrices->coefficient[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* product[pair (a, b)][q] = (derivative da of a)[q] (derivative db of b)[q], in direction i. */
static const KwLanes *Products(KwCellMatrices *matrices, const KwBatch *batch, int i, int da, int db) {
  const KwBatchAxis *axis = &batch->axis[i];
  const ptrdiff_t n = batch->block->shape[i], points = axis->count;
  const KwLanes *tests = axis->basis + da * n * points, *trials = axis->basis + db * n * points;
  KwLanes *product = matrices->products[i][da][db];
  if (matrices->revision[i][da][db] == axis->revision) return product;
  matrices->revision[i][da][db] = axis->revision;
  for (ptrdiff_t a = 0; a < n; a++)
    for (ptrdiff_t b = KwHasHalfThePairs(matrices, batch, i) ? a : 0; b < n; b++)
      for (ptrdiff_t q = 0; q < points; q++) *product++ = tests[a * points + q] * trials[b * points + q];
  return matrices->products[i][da][db];
}

/* c_ij = weight a e^i . e^j, where e^i is the gradient of the cell's coordinate i. */
KW_SPECIALISED void PullBackDiffusion(const int dim, const KwCellMatrices *matrices, const KwBatch *batch,
                                      const KwLanes weight[], const KwLanes diffusion[]) {
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes scale = weight[q] * diffusion[q];
    for (int i = 0; i < dim; i++)
      for (int j = 0; j <= i; j++) {
        KwLanes sum = {0};
        for (int r = 0; r < batch->spaceDim; r++) sum += batch->dual[i][r][q] * batch->dual[j][r][q];
        matrices->coefficient[KW_FIRST_PARTIAL + i].of[KW_FIRST_PARTIAL + j][q] = scale * sum;
      }
  }
}

/* The short way, for a grad u . grad v + c u v with a basis that is not rational. Returns false for other terms. */
static bool PullBackIsotropic(const KwCellMatrices *matrices, const KwBatch *batch, const KwLanes weight[], int count,
                              const KwTerm terms[], Coefficients c) {
  const bool reacts = terms[0].ofTest == 0 && terms[0].ofTrial == 0;
  const KwTerm *diffusion = terms + reacts;
  if (KwBatchHasRationalBasis(batch) || count != reacts + batch->spaceDim) return false;
  for (int r = 0; r < batch->spaceDim; r++)
    if (diffusion[r].ofTest != KW_FIRST_PARTIAL + r || diffusion[r].ofTrial != KW_FIRST_PARTIAL + r ||
        diffusion[r].values != diffusion->values)
      return false;
  if (batch->dim == 1) PullBackDiffusion(1, matrices, batch, weight, (const KwLanes *)diffusion->values);
  if (batch->dim == 2) PullBackDiffusion(2, matrices, batch, weight, (const KwLanes *)diffusion->values);
  if (batch->dim == 3) PullBackDiffusion(3, matrices, batch, weight, (const KwLanes *)diffusion->values);
  for (int a = KW_FIRST_PARTIAL; a < KW_FIRST_PARTIAL + batch->dim; a++)
    for (int b = KW_FIRST_PARTIAL; b <= a; b++) c[a][b] = c[b][a] = matrices->coefficient[a].of[b];
  for (int q = 0; reacts && q < batch->pointCount; q++)
    matrices->coefficient[0].of[0][q] = weight[q] * ((const KwLanes *)terms[0].values)[q];
  if (reacts) c[0][0] = matrices->coefficient[0].of[0];
  return true;
}

/* First the derivatives of the trial function, then those of the test function. */
static void PullBack(const KwCellMatrices *matrices, const KwBatch *batch, const KwLanes weight[], int count,
                     const KwTerm terms[], Coefficients c) {
  KwFactors byTest[KW_PARTIALS] = {0}, byTrial[KW_PARTIALS] = {0};
  unsigned tests = 0, trials = 0;
  for (const KwTerm *term = terms; term < terms + count; term++) {
    KwAssert(KwPartialOrder(term->ofTest) <= matrices->order && KwPartialOrder(term->ofTrial) <= matrices->order);
    byTest[term->ofTest].of[term->ofTrial] = (const KwLanes *)term->values;
    tests |= 1U << term->ofTest;
  }
  for (int a = 0; a < KW_PARTIALS; a++) {
    if (!(tests >> a & 1)) continue;
    const KwFactors pulled = KwPullBack(batch, weight, &byTest[a], &matrices->halfway[a]);
    for (int b = 0; b < KW_PARTIALS; b++) {
      byTrial[b].of[a] = pulled.of[b];
      trials |= (unsigned)(pulled.of[b] != NULL) << b;
    }
  }
  for (int b = 0; b < KW_PARTIALS; b++) {
    if (!(trials >> b & 1)) continue;
    const KwFactors pulled = KwPullBack(batch, NULL, &byTrial[b], &matrices->coefficient[b]);
    for (int a = 0; a < KW_PARTIALS; a++) c[a][b] = pulled.of[a];
  }
}

/* One direction of sum factorisation: out[rest][pair] = sum over q of product[pair][q] in[q][rest], where `rest` runs
   over the other directions. Terms that differ only in their derivatives in this direction are added up. */
static void SumDirection(KwCellMatrices *matrices, const KwBatch *batch, int i, const KwContraction *shape,
                         Coefficients c) {
  const int partials = matrices->order > 1 ? KW_PARTIALS : KW_SECOND_PARTIAL;
  for (int a = 0; a < partials; a++)
    for (int b = 0; b < partials; b++) {
      KwFactor factors[3 * 3];
      int count = 0;
      if (!matrices->stage[i][a][b]) continue;
      for (int test = a; test < partials; test++)
        for (int trial = b; WithoutDirection(test, i) == a && trial < partials; trial++) {
          if (!c[test][trial] || WithoutDirection(trial, i) != b) continue;
          const KwLanes *products = Products(matrices, batch, i, KwPartialOrders[test][i], KwPartialOrders[trial][i]);
          factors[count++] = (KwFactor){products, c[test][trial]};
          c[test][trial] = NULL;
        }
      if (count) KwContract(shape, count, factors, matrices->stage[i][a][b]);
      if (count) c[a][b] = matrices->stage[i][a][b];
    }
}

void KwCellMatricesCompute(KwCellMatrices *matrices, const KwBatch *batch, const KwLanes weight[], int termCount,
                           const KwTerm terms[]) {
  Coefficients c = {{0}};
  KwAssert(termCount > 0);
  if (!PullBackIsotropic(matrices, batch, weight, termCount, terms, c))
    PullBack(matrices, batch, weight, termCount, terms, c);
  int size = batch->pointCount;
  for (int i = batch->dim - 1; i > 0; i--) {
    const int points = batch->axis[i].count;
    const KwContraction shape = {.K = points,
                                 .N = size / points,
                                 .M = PairCount(matrices, batch, i, batch->block->shape[i]),
                                 .strideM = points,
                                 .strideK = 1};
    SumDirection(matrices, batch, i, &shape, c);
    size = shape.N * shape.M;
  }
  static const int alongFirst[3] = {0, KW_FIRST_PARTIAL, KW_SECOND_PARTIAL};
  matrices->tileCount = size / batch->axis[0].count;
  for (int da = 0; da < 3; da++)
    for (int db = 0; db < 3; db++) matrices->left[da][db] = c[alongFirst[da]][alongFirst[db]];
}
