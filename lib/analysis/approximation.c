#include "analysis/approximation.h"

#include "analysis/run.h"
#include "projection/approximate.h"
#include "projection/bezier.h"
#include "space/projection_mesh.h"

/* Only for the user's own mesh, and where the paper's estimates would otherwise hold. */
static PetscErrorCode WarnOfBrokenAssumption(KwRun *run) {
  PetscFunctionBegin;
  KwAssumptionReport report;
  if (run->record.step > 0 || run->space->levelCount == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwSpaceCheckAssumptions(run->space, &report));
  if (KwFirstBrokenAssumption(&report) && !report.broken[KW_ASSUMPTION_SETTING].cellCount)
    PetscCall(KwRunWarn(run, "problem.method bezier: %s; projection elements grow where they must",
                        KwFirstBrokenAssumption(&report)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectLocally(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const KwBezierOptions options = {.solver = problem->localMassMatrix ? KW_LOCAL_MASS_MATRIX : KW_LOCAL_QR};
  const double rounding = KwBezierRounding(&run->space->options, run->space->dim);
  if (run->record.step == 0 && rounding > KW_BEZIER_TOLERABLE_ROUNDING)
    PetscCall(KwRunWarn(run,
                        "problem.method bezier has relative rounding errors of about %.0e at this degree; lower "
                        "space.degree, or use method l2",
                        rounding));
  PetscCall(WarnOfBrokenAssumption(run));
  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  PetscCall(KwBezierProject(run->space, problem->exact[0], 0, &options, &run->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  if (problem->method == KW_METHOD_BEZIER) {
    PetscCall(ProjectLocally(run));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  KwRunEnterPhase(run, KW_PHASE_SOLVE);
  PetscCall(KwSpaceCreateVector(run->space, &run->solution));
  if (problem->method == KW_METHOD_L2)
    PetscCall(KwProjectFunction(run->space, problem->exact[0], 0, run->solution));
  else
    PetscCall(KwQuasiInterpolate(run->space, problem->exact[0], 0, run->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Estimate(KwRun *run) {
  PetscFunctionBegin;
  const KwSolution solution = {.space = run->space, .problem = run->settings->problem, .solution = run->solution};
  KwStepRecord *record = &run->record;
  KwErrors errors;
  PetscCall(KwIndicatorsDestroy(&run->indicators));
  KwRunEnterPhase(run, KW_PHASE_ESTIMATE);
  PetscCall(KwMeasureCellMaxima(&solution, &run->progress, &run->indicators));
  record->estimate = record->errorMax = run->indicators.total;
  KwRunEnterPhase(run, KW_PHASE_ERROR);
  if (solution.problem->samples)
    PetscCall(KwMeasureGridMaximum(&solution, solution.problem->samples, &record->errorMax));
  PetscCall(KwMeasureErrors(&solution, &run->progress, &errors, NULL));
  record->errorL2 = errors.l2;
  /* A function to approximate need not have a gradient that is square integrable. */
  record->errorH1Semi = errors.unresolved.squared > 0.1 * PetscSqr(errors.h1Semi) ? NAN : errors.h1Semi;
  PetscFunctionReturn(PETSC_SUCCESS);
}

const KwAnalysis KwApproximationAnalysis = {
    .traits = {.approximates = true, .maximumNorm = true}, .solve = Solve, .estimate = Estimate};
