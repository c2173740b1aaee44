#include "analysis/reactions.h"

#include "form/point_force.h"
#include "geometry/net.h"
#include "operator/held_points.h"

/* The force of all components of one entry, and the energy of its part that is singular. */
static PetscErrorCode SumEntry(KwProblem problem, const KwPointCondition *point, const KwReaction reactions[],
                               double force[KW_MAX_DIM], double *energy) {
  PetscFunctionBegin;
  double share = 0;
  *energy = 0;
  memset(force, 0, KW_MAX_DIM * sizeof *force);
  for (size_t k = 0; k < problem->points.count; k++) {
    if (problem->points.items[k].entry != point->entry) continue;
    force[problem->points.items[k].component] = reactions[k].force;
    *energy += reactions[k].energy;
  }
  PetscCall(KwSingularShare(problem, point, force, &share));
  *energy *= share * share;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunWarnOfReactions(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  KwEquation equation = {.problem = problem};
  KwStateFields fields;
  KwReaction *reactions = NULL;
  if (run->warnedOfReaction || !KwProblemHasHeldPoints(problem)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(problem->points.count, &reactions));
  PetscCall(KwStateFieldsCreate(run->space, run->solution, NULL, &fields));
  PetscCall(KwMeasureReactions(run->space, &equation, &fields, reactions));
  PetscCall(KwStateFieldsDestroy(&fields));
  /* On a coarse mesh, the quadrature leaves balanced loads a little out of balance. */
  const double least = fmax(1e-8 * PetscSqr(run->assessment.energy), 1e-4 * PetscSqr(KwRunYardstick(run)->total));
  for (size_t k = 0; k < problem->points.count && !run->warnedOfReaction; k++) {
    const KwPointCondition *point = &problem->points.items[k];
    double force[KW_MAX_DIM], energy = 0;
    PetscCall(SumEntry(problem, point, reactions, force, &energy));
    run->warnedOfReaction = energy > least;
    const double size = KwNorm(force);
    for (int r = 0; r < KW_MAX_DIM; r++) force[r] = fabs(force[r]) < 1e-6 * size ? 0 : force[r];
    if (run->warnedOfReaction)
      PetscCall(
          KwRunWarn(run,
                    "problem.points[%d]: the point %s bears the force %s, so the body moves ever further from it as "
                    "the mesh is refined, and the displacements do not converge. The estimate fades out near each held "
                    "point. Balance the loads, or hold a piece of a side, with `part`",
                    point->entry, KwFormatPoint(problem->geometry, point->at).text,
                    KwFormatTuple(problem->componentCount, force).text));
  }
  PetscCall(PetscFree(reactions));
  PetscFunctionReturn(PETSC_SUCCESS);
}
