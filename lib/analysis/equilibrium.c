#include "analysis/equilibrium.h"

#include "geometry/net.h"
#include "operator/quantities.h"
#include "solver/stability.h"

static PetscErrorCode WarnOfInversion(const KwRun *run, bool *warned) {
  PetscFunctionBegin;
  static const char text[] = "det(I + grad(u))";
  KwProblem problem = run->settings->problem;
  KwQuantityList list = {0};
  KwMeter meter = {.solution = KwRunSolution(run)};
  KwFormulaError error;
  KwReading least;
  KwArrayAppend(&list, (KwQuantity){.kind = KW_QUANTITY_MIN});
  PetscCall(KwObservableParse(problem, NULL, false, "problem.law", text, &list.items->formula, &error));
  PetscCall(KwQuantityPrepare(list.items, text));
  PetscCall(KwMeterRead(&meter, list.items, &least));
  PetscCall(KwMeterDestroy(&meter));
  PetscCall(KwQuantityListDestroy(&list));
  *warned = least.value <= 0;
  if (!*warned) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwRunWarn(run,
                      "problem.law: the body is turned inside out at %s, where %s is %.3g, so the stress near there "
                      "means nothing; refine the mesh, round off that corner, or lower the load",
                      KwFormatPoint(problem->geometry, KwPatchEvaluate(problem->geometry, &least.place).x).text, text,
                      least.value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first whose stiffness may be negative; NULL if there is none. */
static KwExpression DoubtfulBed(KwProblem problem) {
  for (size_t k = 0; k < problem->conditions.count; k++) {
    KwExpression alpha = problem->conditions.items[k].alpha;
    double value = 0;
    if (alpha && !(KwExpressionIsConstant(alpha, &value) && value >= 0)) return alpha;
  }
  return NULL;
}

static PetscErrorCode WarnOfInstability(const KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  KwExpression bed = DoubtfulBed(problem);
  KwStability stability = KW_STABLE;
  if (bed || KwRunIsNonlinear(run))
    PetscCall(KwCheckStability(run->space, &(KwEquation){.problem = problem, .state = run->solution},
                               run->settings->solver.type, &stability));
  if (stability == KW_STABILITY_UNKNOWN)
    PetscCall(KwRunWarn(run, "solver.type: the linear solver fails in the check of this equilibrium's stability, as it "
                             "does if the body would buckle; use solver.type: direct to find out"));
  else if (stability == KW_UNSTABLE && KwRunIsNonlinear(run))
    PetscCall(KwRunWarn(run, "problem: this equilibrium is unstable, so a real body would buckle or snap through to "
                             "another one; lower the load, or give a problem.guess with the buckled shape"));
  else if (stability == KW_UNSTABLE && bed)
    PetscCall(KwRunWarn(run,
                        "%s: the bed has a negative stiffness, and the body is unstable on it; the traction is robin "
                        "- alpha u, so make alpha positive",
                        bed->name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWarnOfEquilibrium(const KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  bool warned = false;
  if (!problem->equation->displaces) PetscFunctionReturn(PETSC_SUCCESS);
  if (KwProblemChose(problem, problem->equation->deformsFar)) PetscCall(WarnOfInversion(run, &warned));
  if (!warned) PetscCall(WarnOfInstability(run));
  PetscFunctionReturn(PETSC_SUCCESS);
}
