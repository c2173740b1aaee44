#include "form/collapsed.h"

#include "form/boundary.h"
#include "geometry/net.h"

/* Collapsed sides that have one image, and the Dirichlet data there. */
typedef struct {
  int component;
  KW_ARRAY(KwSide) sides;
  double x[KW_MAX_DIM];
  int condition; /* -1 for none */
  double value;
  bool contradicted;
} Tip;

static bool LiesAtTip(KwGeometry geometry, const Tip *tip, KwPatchPoint point) {
  return KwDistance(KwPatchEvaluate(geometry, &point).x, tip->x) <= 2 * geometry->tolerance;
}

static PetscErrorCode MeetBoundary(KwProblem problem, KwSide side, Tip *tip) {
  PetscFunctionBegin;
  const int number = problem->conditionOfSide[tip->component][side.patch][side.side];
  const KwBoundaryCondition *condition = &problem->conditions.items[number];
  if (condition->kind != KW_BOUNDARY_DIRICHLET ||
      KwSideCondition(problem, tip->component, side.patch, side.side, 1) >= 0)
    PetscFunctionReturn(PETSC_SUCCESS);
  KwCoefficient data = condition->data ? condition->data : problem->exact[tip->component];
  const KwPositions at = {.count = 1,
                          .spaceDim = problem->geometry->spaceDim,
                          .x = {tip->x, tip->x + 1, tip->x + 2},
                          .time = problem->endTime * M_SQRT1_2};
  KwFault fault = {0};
  double value = 0;
  if (data) PetscCall(KwCoefficientEvaluate(data, &at, &(KwJet){.value = &value}, &fault));
  const bool differs = tip->condition >= 0 && fabs(value - tip->value) > 1e-12 * fabs(value);
  tip->contradicted = tip->contradicted || differs || fault.code;
  tip->condition = number;
  tip->value = value;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Goes on from the tip's first side over the edges that have the same image. */
static PetscErrorCode Explore(KwProblem problem, bool (*seen)[KW_MAX_SIDES], Tip *tip) {
  PetscFunctionBegin;
  KwGeometry geometry = problem->geometry;
  for (size_t i = 0; i < tip->sides.count; i++)
    for (int across = 0; across < 2 * geometry->dim; across++) {
      const KwSide side = tip->sides.items[i];
      KwPatchPoint edge = KwSideMiddle(side.patch, side.side);
      edge.parameter[KwSideDirection(across)] = KwSideIsUpper(across);
      if (KwIsNormalTo(side.side, KwSideDirection(across)) || !LiesAtTip(geometry, tip, edge)) continue;
      const KwSide next = KwSideBeyond(geometry, side, across);
      if (KwSideIsBoundary(geometry, next.patch, next.side)) {
        PetscCall(MeetBoundary(problem, next, tip));
      } else if (!seen[next.patch][next.side] && LiesAtTip(geometry, tip, KwSideMiddle(next.patch, next.side))) {
        seen[next.patch][next.side] = true;
        KwArrayAppend(&tip->sides, next);
      }
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode HoldComponent(KwProblem problem, int component) {
  PetscFunctionBegin;
  KwGeometry geometry = problem->geometry;
  bool(*seen)[KW_MAX_SIDES] = NULL;
  PetscCall(PetscCalloc1(geometry->patchCount, &seen));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < 2 * geometry->dim; side++) {
      if (!geometry->patches[patch].side[side].collapsed || seen[patch][side]) continue;
      const KwPatchPoint middle = KwSideMiddle(patch, side);
      Tip tip = {.component = component, .condition = -1};
      seen[patch][side] = true;
      KwGeometryEvaluate(geometry, &middle, tip.x, NULL);
      KwArrayAppend(&tip.sides, (KwSide){patch, side});
      PetscCall(Explore(problem, seen, &tip));
      for (size_t i = 0; i < tip.sides.count && !tip.contradicted; i++) {
        int *condition = &problem->conditionOfSide[component][tip.sides.items[i].patch][tip.sides.items[i].side];
        if (*condition < 0) *condition = tip.condition;
      }
      PetscCall(PetscFree(tip.sides.items));
    }
  PetscCall(PetscFree(seen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProblemHoldCollapsedSides(KwProblem problem) {
  PetscFunctionBegin;
  for (int c = 0; c < problem->componentCount; c++) PetscCall(HoldComponent(problem, c));
  PetscFunctionReturn(PETSC_SUCCESS);
}
