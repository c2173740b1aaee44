/* Local interpolation and blossoming, after Speleers and Manni for THB-splines, and Patrizi, Manni, Pelosi and Speleers
   for LR B-splines. Of the cells that can give a coefficient, the one that extrapolates least does. Equally good ones
   are averaged, so the result keeps a problem's symmetry and does not depend on the ranks. */
#include "kernel/batch.h"
#include "projection/approximate.h"
#include "space/dof_map.h"

/* lagrange[i][k] is the coefficient of s^k in the polynomial that is 1 at point i, divided by binomial(degree, k).
   With s = 2 t - 1, the powers are far better conditioned than those of t. */
typedef struct {
  int degree;
  double lagrange[KW_MAX_ORDER][KW_MAX_ORDER];
} Interpolation;

typedef struct {
  KwSpace space;
  Interpolation directions[KW_MAX_DIM];
  KwBlossoms blossoms;
  double *least, *sum, *count; /* [local unknowns]: the least amplification, and what the cells that have it give */
  KwFault fault;
} Work;

static Interpolation CreateInterpolation(int degree) {
  Interpolation rule = {.degree = degree};
  for (int i = 0; i <= degree; i++) {
    double *row = rule.lagrange[i];
    row[0] = 1;
    for (int j = 0; j <= degree; j++)
      for (int k = degree; k >= 0 && j != i; k--)
        row[k] = ((k ? degree * row[k - 1] : 0) - (2 * j - degree) * row[k]) / (2 * (i - j));
    double binomial = 1;
    for (int k = 1; k <= degree; k++) {
      binomial = binomial * (degree - k + 1) / k;
      row[k] /= binomial;
    }
  }
  return rule;
}

/* The blossom of s^k is the elementary symmetric polynomial of the arguments, over the binomial. */
static void PointWeights(const Interpolation *rule, const double arguments[], double weights[]) {
  double symmetric[KW_MAX_ORDER] = {1};
  for (int n = 0; n < rule->degree; n++)
    for (int k = n + 1; k > 0; k--) symmetric[k] += (2 * arguments[n] - 1) * symmetric[k - 1];
  for (int i = 0; i <= rule->degree; i++) {
    weights[i] = 0;
    for (int k = 0; k <= rule->degree; k++) weights[i] += rule->lagrange[i][k] * symmetric[k];
  }
}

/* A bound on how much the blossom can magnify the Bernstein coefficients. */
static double Amplification(KwSpace space, const KwUnknownBlossom *blossom) {
  double product = 1;
  for (int d = 0; d < space->dim; d++)
    for (int n = 0; n < space->options.degree[d]; n++)
      product *= fabs(blossom->arguments[d][n]) + fabs(1 - blossom->arguments[d][n]);
  return product;
}

static PetscErrorCode FindLeastAmplification(Work *work) {
  PetscFunctionBegin;
  KwSpace space = work->space;
  for (KwLocal i = 0; i < KwDofMapLocalCount(&space->dofs); i++) work->least[i] = INFINITY;
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    PetscCall(KwSpaceListBlossoms(space, cell, &work->blossoms));
    for (size_t k = 0; k < work->blossoms.count; k++) {
      const KwUnknownBlossom *blossom = &work->blossoms.items[k];
      work->least[blossom->unknown] = fmin(work->least[blossom->unknown], Amplification(space, blossom));
    }
  }
  PetscCall(KwDofMapReduceToOwners(&space->dofs, MPI_DOUBLE, MPI_MIN, work->least));
  PetscCall(KwDofMapUpdateGhosts(&space->dofs, MPI_DOUBLE, work->least));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCell(Work *work, KwLocal cell, const KwLanes values[], int lane) {
  PetscFunctionBegin;
  const Interpolation *rules = work->directions;
  PetscCall(KwSpaceListBlossoms(work->space, cell, &work->blossoms));
  for (size_t k = 0; k < work->blossoms.count; k++) {
    const KwUnknownBlossom *blossom = &work->blossoms.items[k];
    if (Amplification(work->space, blossom) > (1 + 1e-9) * work->least[blossom->unknown]) continue;
    double weights[KW_MAX_DIM][KW_MAX_ORDER], sum = 0;
    for (int d = 0; d < KW_MAX_DIM; d++) PointWeights(&rules[d], blossom->arguments[d], weights[d]);
    const KwLanes *value = values;
    for (int z = 0; z <= rules[2].degree; z++)
      for (int y = 0; y <= rules[1].degree; y++)
        for (int x = 0; x <= rules[0].degree; x++)
          sum += weights[0][x] * weights[1][y] * weights[2][z] * (*value++)[lane];
    work->sum[blossom->unknown] += sum;
    work->count[blossom->unknown]++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddCells(Work *work, KwCoefficient function, double time) {
  PetscFunctionBegin;
  KwSpace space = work->space;
  KwRule rule = {.equispaced = true};
  KwBatch batch;
  KwLanes *values = NULL;
  for (int d = 0; d < KW_MAX_DIM; d++) rule.count[d] = space->options.degree[d] + 1;
  PetscCall(KwBatchCreate(space, rule, &batch));
  PetscCall(KwBatchAllocate(&batch, &values));
  for (KwLocal first = 0; first < space->cellCount; first += batch.used) {
    KwBatchLoad(&batch, NULL, first);
    const KwPoints points = KwBatchPoints(&batch, time);
    PetscCall(KwCoefficientEvaluate(function, &points.positions, &(KwJet){.value = (double *)values}, &work->fault));
    for (int q = 0; KwBatchHasRationalBasis(&batch) && q < batch.pointCount; q++) values[q] *= batch.weight.value[q];
    for (int lane = 0; lane < batch.used; lane++) PetscCall(AddCell(work, batch.cell[lane], values, lane));
  }
  PetscCall(KwBatchDestroy(&batch));
  PetscCall(KwDofMapReduceToOwners(&space->dofs, MPI_DOUBLE, MPI_SUM, work->sum));
  PetscCall(KwDofMapReduceToOwners(&space->dofs, MPI_DOUBLE, MPI_SUM, work->count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwQuasiInterpolate(KwSpace space, KwCoefficient function, double time, Vec result) {
  PetscFunctionBegin;
  PetscCheck(KwSpaceHasBlossoms(&space->options), space->comm, KW_ERR_INPUT, KW_NO_QUASI_INTERPOLANT);
  PetscCall(KwSpaceSetUp(space));
  const KwLocal unknowns = KwDofMapLocalCount(&space->dofs);
  Work work = {.space = space};
  double *coefficients = NULL;
  for (int d = 0; d < KW_MAX_DIM; d++) work.directions[d] = CreateInterpolation(space->options.degree[d]);
  PetscCall(PetscCalloc3(unknowns, &work.least, unknowns, &work.sum, unknowns, &work.count));
  PetscCall(FindLeastAmplification(&work));
  PetscCall(AddCells(&work, function, time));
  PetscCall(VecGetArrayWrite(result, &coefficients));
  for (KwLocal i = 0; i < space->dofs.ownedCount; i++) coefficients[i] = work.sum[i] / work.count[i];
  PetscCall(VecRestoreArrayWrite(result, &coefficients));
  PetscCall(PetscFree3(work.least, work.sum, work.count));
  PetscCall(PetscFree(work.blossoms.items));
  PetscCall(KwFaultRaise(space->comm, &work.fault));
  PetscCall(KwSpaceConvertBlossoms(space, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}
