/* By how much the solution misses the conditions that are only tied. The exact one has no gaps, so their penalty is a
   part of the error, in the norm in which the method is stable. */
#include "estimate/residual.h"
#include "form/boundary.h"
#include "operator/interior_penalty.h"

static PetscErrorCode AddSides(KwResidual *residual, double squares[]) {
  PetscFunctionBegin;
  int(*sides)[KW_MAX_SIDES] = NULL;
  KwWalk walk;
  PetscCall(KwBeginResidualWalk(residual, KwSpaceRule(residual->space, 0, 1), KW_TOPIC_EQUATION, NULL, &walk));
  PetscCall(KwSelectNaturalSides(residual->equation.problem, &sides));
  PetscCall(KwWalkAddBoundary(&walk, sides));
  PetscCall(PetscFree(sides));
  while (KwWalkNext(&walk)) {
    const KwLanes *const *gaps = NULL;
    KwLanes sum = {0};
    PetscCall(KwWalkMeasure(&walk, KW_MEASURE_GAPS, &residual->equation.fault, &gaps));
    for (int q = 0; q < walk.batch.pointCount; q++) sum += walk.batch.measure[q] * gaps[0][q];
    for (int lane = 0; lane < walk.batch.used; lane++) squares[walk.batch.cell[lane]] += sum[lane];
  }
  PetscCall(KwWalkDestroy(&walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwIntegrateGaps(KwResidual *residual) {
  PetscFunctionBegin;
  const KwStructure *structure = KwProblemStructure(residual->equation.problem);
  double *squares = NULL;
  if (residual->equation.component > 0 || !(structure->bends || structure->hasTies)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscCalloc1(residual->space->cellCount, &squares));
  PetscCall(AddSides(residual, squares));
  if (structure->bends) PetscCall(KwMeasureKinks(residual->space, &residual->equation, &residual->fields, squares));
  for (KwLocal k = 0; k < residual->space->cellCount; k++) {
    KwAddFaceTerm(residual, k, squares[k]);
    if (residual->request.notes) residual->request.notes[k].gaps = squares[k];
  }
  PetscCall(PetscFree(squares));
  PetscFunctionReturn(PETSC_SUCCESS);
}
