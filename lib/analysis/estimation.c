#include "analysis/estimation.h"

#include "operator/assemble.h"

PetscErrorCode KwRunAssemble(KwRun *run, KwEquation *equation, Mat *stiffness, Vec *load) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  MatInfo info;
  KwCoefficient typed = problem->source;
  for (size_t k = 0; !typed && k < problem->materials.count; k++) typed = problem->materials.items[k].source;
  equation->checkSource = !run->sourceChecked && typed && problem->exact;
  run->sourceChecked = true;
  PetscCall(KwAssembleEquation(run->space, equation, &run->progress, *stiffness ? NULL : stiffness, load));
  PetscCall(MatGetInfo(*stiffness, MAT_GLOBAL_SUM, &info));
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
                  KwCoefficientName(typed), largest[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureErrors(KwRun *run, const KwSolution *solution, KwIndicators *indicators) {
  PetscFunctionBegin;
  KwStepRecord *record = &run->record;
  KwErrors errors;
  PetscCall(KwMeasureErrors(solution, &run->progress, &errors, indicators));
  record->errorL2 = errors.l2;
  record->errorH1Semi = errors.h1Semi;
  record->errorEnergy = errors.energy;
  if (indicators) indicators->appraisal = (KwAppraisal){.data = NAN, .energy = errors.energyOfSolution};
  if (errors.unresolved.squared > 0.1 * PetscSqr(errors.h1Semi) && errors.energy > 1e-10 * errors.energyOfSolution)
    run->assessment.errorNorm = errors.unresolved;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BeginEstimate(KwRun *run) {
  PetscFunctionBegin;
  run->assessment = (KwAssessment){.warned = run->assessment.warned};
  PetscCall(KwIndicatorsDestroy(&run->indicators));
  KwRunEnterPhase(run, KW_PHASE_ESTIMATE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Assess(KwRun *run) {
  const KwAppraisal *appraisal = &run->indicators.appraisal;
  const double estimate = run->indicators.total;
  run->record.estimate = estimate;
  run->record.estimateData = appraisal->data;
  run->assessment.energy = appraisal->energy;
  run->assessment.variation = appraisal->variation;
  run->assessment.slowData =
      KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_SINGULAR], estimate, appraisal->energy) ||
      KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_KINK], estimate / 4, appraisal->energy);
  run->assessment.unresolvedData =
      KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_NARROW], estimate, appraisal->energy) ||
      KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_SINGULAR], estimate, appraisal->energy) ||
      (run->settings->adapt.stop.error >= 0 && run->assessment.errorNorm.squared > 0);
}

PetscErrorCode KwRunEstimate(KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  const bool byError = adapt->estimator == KW_ESTIMATOR_EXACT;
  KwStepRecord *record = &run->record;
  PetscCall(BeginEstimate(run));
  if (!byError)
    PetscCall(KwEstimateResidual(solution,
                                 adapt->estimator == KW_ESTIMATOR_FUNCTION ? KW_MARK_FUNCTIONS : KW_MARK_CELLS,
                                 adapt->size, &run->progress, &run->indicators));
  if (solution->problem->exact) {
    if (!byError) KwRunEnterPhase(run, KW_PHASE_ERROR);
    PetscCall(MeasureErrors(run, solution, byError ? &run->indicators : NULL));
    const double error = solution->problem->plain ? record->errorH1Semi : record->errorEnergy;
    record->effectivity = error > 0 ? run->indicators.total / error : NAN;
  }
  Assess(run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunEstimateProjection(KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  PetscCall(BeginEstimate(run));
  PetscCall(KwEstimateInitialValue(solution, &run->indicators));
  KwRunEnterPhase(run, KW_PHASE_ERROR);
  if (solution->problem->exact) PetscCall(MeasureErrors(run, solution, NULL));
  Assess(run);
  PetscFunctionReturn(PETSC_SUCCESS);
}
