/* The distance from the solution on the finer mesh. */
#include "analysis/estimator.h"
#include "estimate/energy.h"

static PetscErrorCode AddSquares(KwEstimation *estimation, double squares[]) {
  PetscFunctionBegin;
  KwFiner *finer = &estimation->finer;
  Vec difference = NULL;
  double *fine = NULL;
  PetscCall(KwFinerSolve(estimation->run, finer));
  const KwSolution better = KwFinerSolution(estimation->run, finer, finer->solution);
  PetscCall(VecDuplicate(finer->solution, &difference));
  PetscCall(VecWAXPY(difference, -1, finer->coarse, finer->solution));
  PetscCall(PetscCalloc1(finer->space->cellCount, &fine));
  const PetscErrorCode status = KwMeasureEnergy(&better, difference, fine, &(double){0});
  PetscCall(KwFinerSum(finer, fine, squares));
  PetscCall(PetscFree(fine));
  PetscCall(VecDestroy(&difference));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const KwEstimator KwTwoLevelEstimator = {.addSquares = AddSquares, .bends = true, .splits = true};
