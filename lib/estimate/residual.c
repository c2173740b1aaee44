#include "estimate/residual.h"

#include "base/log.h"

void KwAddSquares(KwBatch *batch, KwLanes values[], double share, const KwSquareIntegrals *integrals) {
  KwLanes sum = {0};
  for (int q = 0; q < batch->pointCount; q++) {
    const KwLanes weighted = values[q] * values[q] * batch->measure[q];
    sum += weighted;
    values[q] = share * weighted;
  }
  for (int lane = 0; lane < batch->used; lane++) integrals->cell[batch->cell[lane]] += sum[lane];
  if (integrals->function.space) KwBatchIntegrate(batch, values, KwFieldRows(&integrals->function, batch->block));
}

static void MeasureVolumeSizes(const KwBatch *batch, double sizes[]) {
  KwLanes volume = {0};
  for (int q = 0; q < batch->pointCount; q++) volume += batch->measure[q];
  for (int lane = 0; lane < batch->used; lane++) {
    const double side = batch->dim == 1 ? volume[lane] : batch->dim == 2 ? sqrt(volume[lane]) : cbrt(volume[lane]);
    sizes[batch->cell[lane]] = sqrt(batch->dim) * side;
  }
}

/* The largest distance between two corners. */
static PetscErrorCode MeasureDiameters(KwSpace space, double sizes[]) {
  PetscFunctionBegin;
  KwBatch batch;
  PetscCall(KwBatchCreate(space, (KwRule){.count = {2, 2, 2}, .equispaced = true}, &batch));
  for (KwLocal first = 0; first < space->cellCount; first += batch.used) {
    KwLanes largest = {0};
    KwBatchLoad(&batch, NULL, first);
    for (int a = 1; a < batch.pointCount; a++)
      for (int b = 0; b < a; b++) {
        KwLanes square = {0};
        for (int r = 0; r < batch.spaceDim; r++) square += PetscSqr(batch.x[r].value[a] - batch.x[r].value[b]);
        largest = KwLanesMax(largest, square);
      }
    for (int lane = 0; lane < batch.used; lane++) sizes[first + lane] = sqrt(largest[lane]);
  }
  PetscCall(KwBatchDestroy(&batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds R^2, and sets the sizes by volume unless they are NULL. */
static PetscErrorCode IntegrateCells(KwEquation *equation, const KwField *solution, Vec rateVector,
                                     const KwProgress *progress, const KwSquareIntegrals *integrals,
                                     double volumeSizes[]) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  KwBatch batch;
  KwField rate = {0};
  KwFieldValues values, rateValues = {0};
  KwLanes *residual = NULL;
  PetscCall(KwBatchCreate(space, KwSpaceRule(space, 0, 2), &batch));
  PetscCall(KwFieldValuesAllocate(&batch, &values));
  PetscCall(KwBatchAllocate(&batch, &residual));
  if (rateVector) PetscCall(KwFieldCreate(space, rateVector, &rate));
  if (rateVector) PetscCall(KwFieldValuesAllocate(&batch, &rateValues));
  KwSolutionValues u = KwAsSolutionValues(&values);
  u.rate = (const double *)rateValues.jet.value;
  for (KwLocal b = 0, done = 0, round = 0; b < space->blockCount; done += space->blocks[b++].cellCount)
    for (KwLocal first = 0; first < space->blocks[b].cellCount; first += batch.used) {
      if (round++ % 256 == 0) KwProgressReport(progress, (double)(done + first) / space->cellCount);
      KwBatchLoad(&batch, &space->blocks[b], first);
      KwBatchEvaluate(&batch, solution, &values);
      if (rateVector) KwBatchEvaluate(&batch, &rate, &rateValues);
      const KwPoints points = KwBatchPoints(&batch, equation->time);
      PetscCall(KwEquationResidual(equation, &points, &u, (double *)residual));
      KwAddSquares(&batch, residual, 1, integrals);
      if (volumeSizes) MeasureVolumeSizes(&batch, volumeSizes);
    }
  PetscCall(KwFieldDestroy(&rate));
  PetscCall(KwBatchDestroy(&batch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CombineForFunctions(const KwField *inside, const KwField *onFaces, KwSizeRule rule,
                                          const double cellSizes[], double squares[]) {
  PetscFunctionBegin;
  KwSpace space = inside->space;
  const KwLocal count = space->dofs.ownedCount;
  double *faces = NULL, *unity = NULL, *size = NULL;
  PetscCall(PetscMalloc3(count, &faces, count, &unity, count, &size));
  PetscCall(KwFieldCollect(inside, squares));
  PetscCall(KwFieldCollect(onFaces, faces));
  PetscCall(KwSpaceGetUnity(space, unity));
  PetscCall(KwSpaceGetFunctionSizes(space, rule, cellSizes, size));
  for (KwLocal i = 0; i < count; i++) squares[i] = PetscMax(0, unity[i] * size[i] * (size[i] * squares[i] + faces[i]));
  PetscCall(PetscFree3(faces, unity, size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEstimateResidual(const KwSolution *solution, KwMarkKind kind, KwSizeRule size,
                                  const KwProgress *progress, KwIndicators *indicators) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  KwEquation equation = {.problem = solution->problem, .time = solution->time};
  KwSquareIntegrals inside = {0}, onFaces = {0};
  KwField field;
  double *h = NULL;
  PetscCall(KwLogBegin(KW_EVENT_ESTIMATE));
  PetscCall(KwFieldCreate(space, solution->solution, &field));
  PetscCall(PetscCalloc1(space->cellCount, &inside.cell));
  PetscCall(PetscCalloc2(space->cellCount, &onFaces.cell, space->cellCount, &h));
  if (kind == KW_MARK_FUNCTIONS) PetscCall(KwFieldCreate(space, NULL, &inside.function));
  if (kind == KW_MARK_FUNCTIONS) PetscCall(KwFieldCreate(space, NULL, &onFaces.function));
  PetscCall(IntegrateCells(&equation, &field, solution->rate, progress, &inside, size == KW_SIZE_VOLUME ? h : NULL));
  PetscCall(KwIntegrateFaces(&equation, &field, &onFaces));
  if (size == KW_SIZE_DIAMETER) PetscCall(MeasureDiameters(space, h));

  double *cells = inside.cell;
  for (KwLocal k = 0; k < space->cellCount; k++) cells[k] = h[k] * (h[k] * cells[k] + onFaces.cell[k]);
  *indicators = (KwIndicators){.kind = kind, .count = space->cellCount, .values = cells, .cellValues = cells};
  if (kind == KW_MARK_FUNCTIONS) {
    for (KwLocal k = 0; k < space->cellCount; k++) cells[k] = sqrt(cells[k]);
    indicators->count = space->dofs.ownedCount;
    PetscCall(PetscMalloc1(indicators->count, &indicators->values));
    PetscCall(CombineForFunctions(&inside.function, &onFaces.function, size, h, indicators->values));
  }
  PetscCall(PetscFree2(onFaces.cell, h));
  PetscCall(KwFieldDestroy(&inside.function));
  PetscCall(KwFieldDestroy(&onFaces.function));
  PetscCall(KwFieldDestroy(&field));
  PetscCall(KwEquationDestroy(&equation));
  PetscCall(KwLogEnd(KW_EVENT_ESTIMATE));
  PetscCall(KwFaultRaise(space->comm, &equation.fault));
  PetscCall(KwIndicatorsTakeRoots(space->comm, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}
