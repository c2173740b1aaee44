#include "assembly/field.h"
#include "estimate/estimate.h"

/* The error e of an L2 projection oscillates on the scale h of the cells. A step of length k damps it by
   h^2 / (h^2 + k), which leaves a gradient of about e h / (h^2 + k). */
static void SetSquares(const KwBatch *batch, const KwLanes wanted[], const KwLanes discrete[], double step,
                       double squares[]) {
  KwLanes volume = {0}, square = {0};
  for (int q = 0; q < batch->pointCount; q++) {
    volume += batch->measure[q];
    square += batch->measure[q] * PetscSqr(wanted[q] - discrete[q]);
  }
  for (int lane = 0; lane < batch->used; lane++) {
    const double h = sqrt(batch->dim) * pow(volume[lane], 1.0 / batch->dim);
    squares[batch->cell[lane]] = square[lane] * PetscSqr(h / (h * h + step));
  }
}

PetscErrorCode KwEstimateInitialValue(const KwSolution *solution, KwIndicators *indicators) {
  PetscFunctionBegin;
  KwSpace space = solution->space;
  KwCoefficient initial = solution->problem->initial;
  KwFault fault = {0};
  KwField field;
  KwBatch batch;
  KwFieldValues discrete;
  KwLanes *wanted = NULL;
  double *squares = NULL;
  PetscCall(KwFieldCreate(space, solution->solution, &field));
  PetscCall(KwBatchCreate(space, KwSpaceRule(space, 1, 1), &batch));
  PetscCall(KwFieldValuesAllocate(&batch, &discrete));
  PetscCall(KwBatchAllocate(&batch, &wanted));
  PetscCall(PetscMalloc1(space->cellCount, &squares));
  for (const KwBlock *block = space->blocks; block < space->blocks + space->blockCount; block++)
    for (KwLocal first = 0; first < block->cellCount; first += batch.used) {
      KwBatchLoad(&batch, block, first);
      KwBatchEvaluate(&batch, &field, &discrete);
      const KwPoints points = KwBatchPoints(&batch, 0);
      if (initial)
        PetscCall(KwCoefficientEvaluate(initial, &points.positions, &(KwJet){.value = (double *)wanted}, &fault));
      SetSquares(&batch, wanted, discrete.jet.value, solution->problem->timeStep, squares);
    }
  *indicators = (KwIndicators){KW_MARK_CELLS, space->cellCount, squares, squares, 0};
  PetscCall(KwBatchDestroy(&batch));
  PetscCall(KwFieldDestroy(&field));
  PetscCall(KwFaultRaise(space->comm, &fault));
  PetscCall(KwIndicatorsTakeRoots(space->comm, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}
