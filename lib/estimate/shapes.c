/* How much of the estimate is due to the shapes of the cells. */
#include "estimate/residual.h"

/* Whether the cell is in the tenth of its patch that lies next to a collapsed side. */
static bool IsNearCollapsedSide(KwSpace space, KwLocal cell) {
  KwCellBox box;
  KwSpaceGetCell(space, cell, &box);
  for (int side = 0; side < 2 * space->dim; side++) {
    if (!space->geometry->patches[box.patch].side[side].collapsed) continue;
    const double end = KwSideIsUpper(side);
    const KwPatchPoint nearest = KwCellPoint(space->geometry, &box, (double[]){end, end, end});
    if (fabs(nearest.parameter[KwSideDirection(side)] - end) < 0.1) return true;
  }
  return false;
}

PetscErrorCode KwAppraiseShapes(const KwResidual *residual) {
  PetscFunctionBegin;
  enum { ALL = KW_MAX_DIM, SHORTENED, COLLAPSED, SUMS };
  KwSpace space = residual->space;
  KwAppraisal *appraisal = residual->appraisal;
  KwTrouble *slivers = &appraisal->atCollapsedSides;
  double sums[SUMS] = {0};
  for (KwLocal k = 0; k < space->cellCount; k++) {
    const KwCellEstimate *cell = &residual->cells[k];
    const double square = KwCellSquare(cell);
    double thinnest = INFINITY;
    for (int i = 0; i < space->dim; i++) thinnest = PetscMin(thinnest, cell->width[i]);
    const double shortened =
        KwCellWeight(PetscMin(cell->size, sqrt(space->dim) * thinnest), cell->diffusion, cell->reaction) /
        KwCellWeight(cell->size, cell->diffusion, cell->reaction);
    const bool stretched = shortened < 0.25, sliver = stretched && IsNearCollapsedSide(space, k);
    sums[ALL] += square;
    sums[SHORTENED] += sliver ? square : shortened * square;
    for (int i = 0; stretched && !sliver && i < space->dim; i++) sums[i] += square * log(cell->width[i] / thinnest);
    if (sliver) sums[COLLAPSED] += square;
    if (!sliver || square <= slivers->worst) continue;
    slivers->worst = square;
    memcpy(slivers->x, cell->middle, sizeof slivers->x);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, SUMS, MPI_DOUBLE, MPI_SUM, space->comm));
  slivers->squared = sums[COLLAPSED];
  appraisal->stretch = sums[SHORTENED] > 0 ? sqrt(sums[ALL] / sums[SHORTENED]) : 1;
  for (int i = 0; i < KW_MAX_DIM; i++) appraisal->elongation[i] = sums[ALL] > 0 ? exp(sums[i] / sums[ALL]) : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}
