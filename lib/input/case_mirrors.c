/* The sides with `support: symmetry`. */
#include "form/boundary.h"
#include "form/side_point.h"
#include "geometry/net.h"
#include "input/case_conditions.h"
#include "input/case_sides.h"

enum { SAMPLES = 7, SLANTED = -1, CURVED = -2 };

/* The axis that is the side's normal everywhere, if there is one. */
static int AxisOf(KwGeometry geometry, KwSide side) {
  const double tolerance = fmax(1e-9, 100 * geometry->tolerance / geometry->diameter);
  const KwSidePoint first = KwSampleSide(geometry, side, SAMPLES, 0);
  for (int k = 1; k < SAMPLES * SAMPLES; k++)
    if (KwDistance(KwSampleSide(geometry, side, SAMPLES, k).normal, first.normal) > tolerance) return CURVED;
  for (int r = 0; r < KW_MAX_DIM; r++)
    if (hypot(first.normal[(r + 1) % 3], first.normal[(r + 2) % 3]) < 1e-9) return r;
  return SLANTED;
}

/* A copy of the condition that holds its component at 0, or at the exact solution. */
static PetscErrorCode HoldInstead(KwProblem problem, int *number) {
  PetscFunctionBegin;
  KwBoundaryCondition held = problem->conditions.items[*number];
  held.kind = KW_BOUNDARY_DIRICHLET;
  for (*number = 0; *number < (int)problem->conditions.count; ++*number) {
    const KwBoundaryCondition *other = &problem->conditions.items[*number];
    if (other->entry == held.entry && other->component == held.component && other->kind == held.kind)
      PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwArrayAppend(&problem->conditions, held);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCasePlaceMirrors(KwProblem problem, const KwUnknown *unknown, KwYamlNode list) {
  PetscFunctionBegin;
  KwGeometry geometry = problem->geometry;
  for (int n = 0; n < geometry->patchCount * 2 * geometry->dim; n++) {
    const KwSide side = {n / (2 * geometry->dim), n % (2 * geometry->dim)};
    if (!KwSideIsBoundary(geometry, side.patch, side.side)) continue;
    for (int k = 0; KwSideCondition(problem, unknown->first, side.patch, side.side, k) >= 0; k++) {
      const KwBoundaryCondition condition =
          problem->conditions.items[KwSideCondition(problem, unknown->first, side.patch, side.side, k)];
      if (condition.tie != KW_TIE_MIRROR) continue;
      const int axis = AxisOf(geometry, side);
      KwYamlNode entry = list->first;
      while (entry->index != condition.entry) entry = entry->next;
      KwYamlCheck(axis != CURVED, KwYamlFind(entry, "support"),
                  "%s %s, so it is no plane of symmetry; select other sides, or use dirichlet",
                  KwDescribeSide(geometry, side.patch, side.side).text,
                  geometry->dim < geometry->spaceDim ? "does not meet one plane at a right angle" : "is not plane");
      if (axis >= 0 && unknown->shape.rank && !condition.part)
        PetscCall(HoldInstead(problem, &problem->conditionOfSide[unknown->first + axis][side.patch][side.side]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
