#include "form/point_force.h"

#include "form/form.h"
#include "form/ties.h"
#include "geometry/net.h"

static bool IsShell(KwProblem problem, const KwPointCondition *point) {
  return KwProblemStructure(problem)->bends >> point->component & 1 &&
         KwSlopeWidth(problem, KwUnknownOfComponent(problem, point->component)) > 1;
}

PetscErrorCode KwSingularShare(KwProblem problem, const KwPointCondition *point, const double force[KW_MAX_DIM],
                               double *share) {
  PetscFunctionBegin;
  KwPatchPoint *preimages = NULL;
  int count = 0;
  *share = problem->geometry->dim > 1 && !(KwProblemStructure(problem)->bends >> point->component & 1);
  if (!IsShell(problem, point) || KwNorm(force) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwGeometryLocate(problem->geometry, point->at, &count, &preimages));
  for (int k = 0; k < 2 * count; k++) {
    double jacobian[KW_MAX_DIM][KW_MAX_DIM];
    KwGeometryEvaluate(problem->geometry, &preimages[k / 2], NULL, jacobian);
    const double tangent[] = {jacobian[0][k % 2], jacobian[1][k % 2], jacobian[2][k % 2]};
    if (KwNorm(tangent) > problem->geometry->tolerance)
      *share = fmax(*share, fabs(KwDot(tangent, force)) / (KwNorm(tangent) * KwNorm(force)));
  }
  PetscCall(PetscFree(preimages));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPointSourceIsSingular(KwProblem problem, const KwPointCondition *point, bool *singular) {
  PetscFunctionBegin;
  const KwPositions at = {
      .count = 1, .spaceDim = problem->geometry->spaceDim, .x = {point->at, point->at + 1, point->at + 2}};
  const int first = KwUnknownOfComponent(problem, point->component)->first;
  double force[KW_MAX_DIM] = {0}, share = 0;
  for (size_t k = 0; IsShell(problem, point) && k < problem->points.count; k++) {
    const KwPointCondition *other = &problem->points.items[k];
    if (other->entry == point->entry)
      PetscCall(KwCoefficientEvaluate(other->value, &at, &(KwJet){.value = &force[other->component - first]}, NULL));
  }
  PetscCall(KwSingularShare(problem, point, force, &share));
  *singular = share > 1e-4;
  PetscFunctionReturn(PETSC_SUCCESS);
}
