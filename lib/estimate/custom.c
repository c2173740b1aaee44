/* A user's integrands in place of the residual estimator's terms. */
#include "estimate/residual.h"

PetscErrorCode KwIntegrateCustom(KwResidual *residual, const KwBatch *batch, const KwPoints *points,
                                 const KwLanes defect[], KwLanes *integral) {
  PetscFunctionBegin;
  KwEquation *equation = &residual->equation;
  PetscCall(KwArrayReserve(&equation->scratch, 2 * (size_t)points->positions.count));
  KwLanes *sizes = (KwLanes *)equation->scratch.items, *values = sizes + batch->pointCount;
  for (int lane = 0; lane < KW_LANES; lane++) sizes[0][lane] = residual->cells[batch->cell[lane]].size;
  for (int q = 1; q < batch->pointCount; q++) sizes[q] = sizes[0];
  PetscCall(KwCustomIndicatorEvaluate(residual->request.custom, equation->problem, equation->component, points,
                                      (const double *const[]){(const double *)sizes, (const double *)defect},
                                      &equation->fault, (double *)values));
  *integral = KwBroadcast(0);
  for (int q = 0; q < batch->pointCount; q++) *integral += batch->measure[q] * values[q];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of a residual that counts as unresolved data is left out here too. */
PetscErrorCode KwIntegrateCustomCells(KwResidual *residual) {
  PetscFunctionBegin;
  KwWalk walk;
  double sum = 0;
  PetscCall(KwBeginResidualWalk(residual, KwSpaceRule(residual->space, 0, 2), KW_TOPIC_EQUATION, NULL, &walk));
  PetscCall(KwWalkAddCells(&walk));
  while (KwWalkNext(&walk)) {
    const KwLanes *const *results = NULL, *const *doubts = NULL;
    KwLanes integral;
    PetscCall(KwMeasureResidual(residual, &walk, &results, &doubts));
    PetscCall(KwIntegrateCustom(residual, &walk.batch, &walk.points, results[KW_RESULT_RESIDUAL], &integral));
    for (int lane = 0; lane < walk.batch.used; lane++) {
      KwCellEstimate *cell = &residual->cells[walk.batch.cell[lane]];
      sum += integral[lane];
      if (!KwIsLastPart(&walk, lane)) continue;
      const double whole = KwCellWeight(cell->size, cell->diffusion, cell->reaction) * cell->square;
      cell->inside = whole > 0 ? sum * (cell->inside / whole) : sum;
      sum = 0;
    }
  }
  PetscCall(KwWalkDestroy(&walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}
