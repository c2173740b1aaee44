#include "analysis/solver_accuracy.h"

#include "solver/options.h"
#include "solver/report.h"

/* The energy of the discretisation error, by the usual effectivity; NaN where the estimate is of another norm. */
static double ErrorOfMesh(const KwRun *run) {
  KwProblem problem = run->settings->problem;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  if (!adapt->robust && KwProblemStructure(problem)->weighted) return NAN;
  return KwRunYardstick(run)->total / (adapt->estimator == KW_ESTIMATOR_EXACT ? 1 : KW_USUAL_EFFECTIVITY);
}

PetscErrorCode KwSolveIsUnfinished(const KwRun *run, bool *unfinished) {
  PetscFunctionBegin;
  const KwSolveReport *report = NULL;
  PetscCall(KwSolveReportOf(run->solution, &report));
  *unfinished =
      report && report->tolerance <= KW_DEFAULT_SOLVER_TOLERANCE && report->unfinished > 0.1 * ErrorOfMesh(run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool IsLoose(const KwRun *run, const KwSolveReport *report) {
  return report->tolerance > KW_DEFAULT_SOLVER_TOLERANCE && report->unfinished > 0.3 * ErrorOfMesh(run);
}

/* Whether a change of the solution shows in the digits that anyone reads. */
static bool IsVisible(const KwSolveReport *report, double change) {
  return change > 1e-6 * report->spread && change > 1e-11 * report->largest;
}

static bool IsSpoilt(const KwRun *run, const KwSolveReport *report) {
  const KwSize rounding = report->rounding;
  return IsVisible(report, rounding.maximum) &&
         (rounding.maximum > 1e-3 * report->spread || !(rounding.energy <= ErrorOfMesh(run)));
}

/* The rounded matrix ties a good conductor down so firmly that the corrections no longer show its error. */
static bool IsTiedDown(const KwRun *run, const KwSolveReport *report) {
  return IsVisible(report, report->spread) &&
         report->leak * PetscSqr(report->spread) > 1e7 * PetscSqr(run->assessment.energy);
}

static bool LevelIsLoose(const KwRun *run, const KwSolveReport *report) {
  return !KwRunIsTimed(run) && report->lever > 1e6 * report->spread && report->lever > 1e3 * report->largest;
}

/* A mode with u . A u near 0 has a relative error of (energy of the error)^2 / |u . A u| in its amplitude. */
static bool Resonates(const KwRun *run, const KwSolveReport *report) {
  return report->negative && fabs(report->work) < 0.01 * PetscSqr(run->assessment.energy) &&
         PetscSqr(ErrorOfMesh(run)) > 0.01 * fabs(report->work);
}

/* Waves on a coarse mesh have an error in their phase, which no single cell shows. */
static bool MayBePolluted(const KwRun *run, const KwSolveReport *report) {
  const KwEstimatorType type = run->settings->adapt.estimator;
  return report->negative && (type == KW_ESTIMATOR_RECOVERY || type == KW_ESTIMATOR_BUBBLE) &&
         ErrorOfMesh(run) > 1e-3 * run->assessment.energy;
}

PetscErrorCode KwWarnOfSolver(const KwRun *run, bool *warned) {
  PetscFunctionBegin;
  const KwSolveReport *report = NULL;
  PetscCall(KwSolveReportOf(run->solution, &report));
  *warned = report != NULL;
  if (!report) PetscFunctionReturn(PETSC_SUCCESS);
  const KwTermName diffusion = KwNameTerm(run->settings->problem, "diffusion"),
                   reaction = KwNameTerm(run->settings->problem, "reaction");
  if (IsTiedDown(run, report))
    PetscCall(KwRunWarn(run,
                        "rounding may have spoilt the solution: the contrast in %s, or the "
                        "stretch of the cells, is beyond double precision; a contrast of 1e8 already makes a "
                        "perfect conductor",
                        diffusion.text));
  else if (IsSpoilt(run, report) && run->settings->problem->equation->displaces)
    PetscCall(KwRunWarn(
        run,
        "rounding in the linear system may have changed the displacement by %.1e, which the estimate does "
        "not show; a slender body needs fewer cells of a higher space.degree, or the type plate or shell, and a "
        "stiff part less contrast in problem.young",
        report->rounding.maximum));
  else if (IsSpoilt(run, report))
    PetscCall(KwRunWarn(run,
                        "rounding in the linear system may have changed the solution by %.1e, which the estimate does "
                        "not show; choose mesh.cells that make the cells less thin, or lower the contrast in %s",
                        report->rounding.maximum, diffusion.text));
  else if (IsLoose(run, report))
    PetscCall(KwRunWarn(run,
                        "solver.tolerance %g limits the accuracy: the solver leaves an error of about %.1e in the "
                        "energy norm, beside an estimate of %.1e; lower it, or remove it",
                        report->tolerance, report->unfinished, run->record.estimate));
  else if (LevelIsLoose(run, report))
    PetscCall(KwRunWarn(run,
                        "%s or a Robin alpha barely fixes the level of the solution: an error of 1e-6 in "
                        "the sum of the sources moves it by %.1e, which the estimate does not show; remove that term, "
                        "and fix the level by a dirichlet entry in problem.points",
                        reaction.text, 1e-6 * report->lever));
  else if (Resonates(run, report))
    PetscCall(KwRunWarn(run,
                        "%s or a Robin alpha is negative and puts the problem near a resonance, where the "
                        "error can be far above the estimate; refine until the solution no longer changes",
                        reaction.text));
  else if (MayBePolluted(run, report))
    PetscCall(KwRunWarn(run,
                        "adapt.estimator: %s or a Robin alpha is negative, so on a mesh this coarse the error can be "
                        "far above the estimate of '%s'; refine further, or use two-level",
                        reaction.text, KwEstimatorNames[run->settings->adapt.estimator]));
  else
    *warned = false;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwWarnOfFallBack(const KwRun *run, bool *warned) {
  PetscFunctionBegin;
  const KwSolveReport *report = NULL;
  PetscCall(KwSolveReportOf(run->solution, &report));
  *warned = report && report->fellBack;
  if (!*warned) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwRunWarn(run,
                      "multigrid gave up at step %" PRId64 "%s, and the direct solver took over; the solution is not "
                      "affected, and solver.type: direct saves the attempt",
                      run->record.step, report->negative ? ", as a negative reaction or Robin alpha can make it" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}
