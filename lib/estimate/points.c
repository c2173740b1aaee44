/* The terms of point sources. On a curve they are jumps of the flux. Elsewhere they have infinite energy. */
#include "estimate/residual.h"
#include "form/boundary.h"
#include "form/point_force.h"
#include "geometry/net.h"

/* A periodic end of a curve is also the other end. */
static bool IsAtOtherEnd(KwSpace space, KwLocal cell, int side, const double at[KW_MAX_DIM], double radius) {
  KwCellBox box;
  KwSpaceGetCell(space, cell, &box);
  const KwPatchSide *link = &space->geometry->patches[box.patch].side[side];
  if (!link->periodic || !KwCellTouchesSide(space->geometry, &box, side)) return false;
  const KwPatchPoint end = KwSideMiddle(link->patch, link->side);
  return KwDistance(KwPatchEvaluate(space->geometry, &end).x, at) <= radius;
}

KwLanes KwSourcesAtFaces(const KwResidual *residual, const KwBatch *batch) {
  KwLanes strength = {0};
  for (int k = 0; batch->dim == 1 && k < residual->sourceCount; k++)
    for (int lane = 0; lane < batch->used; lane++) {
      double x[KW_MAX_DIM] = {0};
      for (int r = 0; r < batch->spaceDim; r++) x[r] = batch->x[r].value[0][lane];
      const double *at = residual->sources[k].condition->at, radius = 1e-6 * residual->cells[batch->cell[lane]].size;
      if (KwDistance(x, at) <= radius || IsAtOtherEnd(residual->space, batch->cell[lane], batch->side, at, radius))
        strength[lane] += residual->sources[k].strength;
    }
  return strength;
}

/* Whether the point is at an end of its cell where the estimator has a face. */
static bool IsAtFace(KwSpace space, const KwCellBox *box, double local) {
  const bool upper = local > 0.5;
  if ((upper ? 1 - local : local) > 1e-6) return false;
  if (space->options.continuity[0] == 0 || KwCellTouchesSide(space->geometry, box, upper)) return true;
  return (upper ? box->after[0] : box->before[0]) == 0 &&
         space->geometry->patches[box->patch].axis[0].smoothness[box->span[0] + upper] == 0;
}

static PetscErrorCode AddHeldPlaces(KwResidual *residual) {
  PetscFunctionBegin;
  KwProblem problem = residual->equation.problem;
  for (const KwPointCondition *point = problem->points.items; point < problem->points.items + problem->points.count;
       point++) {
    KwPatchPoint place;
    if (!point->dirichlet) continue;
    PetscCall(KwPlaceOf(problem->geometry, point->at, &place));
    PetscCall(KwAddPlace(residual, place.patch, point->at));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwAddPointTerms(KwResidual *residual) {
  PetscFunctionBegin;
  KwSpace space = residual->space;
  const KwPointCondition *placed = NULL;
  const bool bends = KwProblemStructure(residual->equation.problem)->bends;
  int patch = -1;
  if (residual->solution->restsOnPoints && KwRank(space->comm) == 0) PetscCall(AddHeldPlaces(residual));
  for (const KwPointSource *source = residual->sources; source < residual->sources + residual->sourceCount; source++) {
    bool singular = false;
    PetscCall(KwPointSourceIsSingular(residual->equation.problem, source->condition, &singular));
    residual->appraisal->pointSources += singular && !source->isPiece;
    if (!source->block) continue;
    const KwLocal k = source->block->cell[source->place.member];
    const KwCellEstimate *cell = &residual->cells[k];
    KwCellBox box;
    KwSpaceGetCell(space, k, &box);
    if (singular && (placed != source->condition || box.patch != patch))
      PetscCall(KwAddPlace(residual, box.patch, source->condition->at));
    placed = source->condition;
    patch = box.patch;
    if (!bends && space->dim == 1 && IsAtFace(space, &box, source->place.from[0])) continue;
    const double weight =
        sqrt(KwCellWeight(cell->size, cell->diffusion, space->dim == 1 ? cell->reaction : 0) / cell->diffusion);
    const double square = weight * pow(cell->size, 1 - space->dim) * source->share * PetscSqr(source->strength);
    KwAddFaceTerm(residual, k, square);
    /* On a line, a source in the middle of a cell leaves h / 4 for degree 1, and less for others. Bending leaves far
     * less. */
    residual->cells[k].sharpFaces += square / (bends ? pow(space->options.degree[0], 3) : 4 * space->options.degree[0]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
