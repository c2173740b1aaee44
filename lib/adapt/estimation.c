/* What the steps of all equations share: assembling and estimating. */
#include "adapt/mark.h"
#include "adapt/run.h"
#include "assembly/assemble.h"

PetscErrorCode KwRunAssemble(KwRun *run, KwEquation *equation, Mat *stiffness, Vec *load) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  MatInfo info;
  equation->checkSource = !run->sourceChecked && problem->source && problem->exact;
  run->sourceChecked = true;
  PetscCall(KwAssembleEquation(run->space, equation, &run->progress, stiffness, load));
  PetscCall(MatGetInfo(stiffness ? *stiffness : run->stage.whole, MAT_GLOBAL_SUM, &info));
  run->record.nonzeros = (int64_t)info.nz_used;
  if (!equation->checkSource) PetscFunctionReturn(PETSC_SUCCESS);

  double largest[2] = {equation->sourceDefect, equation->sourceScale};
  equation->checkSource = false;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPI_DOUBLE, MPI_MAX, run->comm));
  if (largest[0] > 1e-5 * largest[1])
    PetscCall(
        KwRunWarn(run,
                  "%s differs by up to %.3g from the source that belongs to problem.exact, so the errors will not "
                  "converge; leave it out to have it derived",
                  KwCoefficientName(problem->source), largest[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunEstimate(KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  const bool byError = adapt->estimator == KW_ESTIMATOR_EXACT;
  KwStepRecord *record = &run->record;
  PetscCall(KwIndicatorsDestroy(&run->indicators));
  KwRunEnterPhase(run, KW_PHASE_ESTIMATE);
  if (!byError)
    PetscCall(KwEstimateResidual(solution,
                                 adapt->estimator == KW_ESTIMATOR_FUNCTION ? KW_MARK_FUNCTIONS : KW_MARK_CELLS,
                                 adapt->size, &run->progress, &run->indicators));
  if (solution->problem->exact) {
    KwErrors errors;
    if (!byError) KwRunEnterPhase(run, KW_PHASE_ERROR);
    PetscCall(KwMeasureErrors(solution, &run->progress, &errors, byError ? &run->indicators : NULL));
    record->errorL2 = errors.l2;
    record->errorH1Semi = errors.h1Semi;
    record->effectivity = errors.h1Semi > 0 ? run->indicators.total / errors.h1Semi : NAN;
  }
  record->estimate = run->indicators.total;
  run->assessment = (KwAssessment){.energy = NAN};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunMarkForRefinement(const KwRun *run, bool refine[]) {
  const KwAdaptOptions *adapt = &run->settings->adapt;
  return KwMarkLargest(run->comm, adapt->marking, adapt->theta, run->indicators.count, run->indicators.values, refine);
}

PetscErrorCode KwRunWarnOfUnresolved(KwRun *run, KwStopReason stop) {
  (void)run;
  (void)stop;
  return PETSC_SUCCESS;
}
