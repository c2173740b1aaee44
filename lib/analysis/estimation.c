#include "analysis/estimation.h"

#include "operator/assemble.h"

/* The key that gives a load of its own, where none is derived from the exact solution; NULL if there is none. */
static const char *NameOfLoad(KwProblem problem) {
  for (int material = -1; material < (int)problem->materials.count; material++)
    for (int key = 0; problem->equation->keys[key].name; key++) {
      KwExpression value = KwProblemMaterial(problem, material).value[key];
      if (value && problem->equation->keys[key].load) return value->name;
    }
  return NULL;
}

PetscErrorCode KwRunCheckExact(KwRun *run, double time) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  double mismatch = 0;
  if (run->sourceChecked || !KwProblemHasExact(problem) || !KwProblemStructure(problem)->typedLoad)
    PetscFunctionReturn(PETSC_SUCCESS);
  run->sourceChecked = true;
  PetscCall(KwMeasureMismatch(run->space, problem, time, &mismatch));
  if (mismatch > 0 && NameOfLoad(problem))
    PetscCall(
        KwRunWarn(run,
                  "%s differs by up to %.3g from the source that belongs to problem.exact, so the errors will not "
                  "converge; leave it out to have it derived",
                  NameOfLoad(problem), mismatch));
  else if (mismatch > 0)
    PetscCall(
        KwRunWarn(run,
                  "problem.exact leaves a residual of up to %.3g in the equation, so the errors will not converge; "
                  "correct one of them, or remove problem.manufacture",
                  mismatch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunAssemble(KwRun *run, KwEquation *equation, Mat *stiffness, Vec *load) {
  PetscFunctionBegin;
  MatInfo info;
  PetscCall(KwAssembleEquation(run->space, equation, &run->progress, *stiffness ? NULL : stiffness, load));
  PetscCall(MatGetInfo(*stiffness, MAT_GLOBAL_SUM, &info));
  run->record.nonzeros = (int64_t)info.nz_used;
  PetscCall(KwRunCheckExact(run, equation->time));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Announce(void *context, bool assembles) {
  KwRunEnterPhase(context, assembles ? KW_PHASE_ASSEMBLE : KW_PHASE_SOLVE);
}

KwNonlinearSystem KwRunNonlinearSystem(KwRun *run, KwEquation *equation, const KwConstraints *constraints) {
  return (KwNonlinearSystem){.space = run->space,
                             .equation = equation,
                             .constraints = constraints,
                             .options = run->settings->solver,
                             .progress = &run->progress,
                             .announce = Announce,
                             .context = run};
}

void KwRunCountNewton(KwRun *run, const KwNewtonOutcome *outcome) {
  KwStepRecord *record = &run->record;
  record->newton = PetscMax(record->newton, 0) + outcome->steps;
  record->iterations = PetscMax(record->iterations, 0) + outcome->linearIterations;
  record->nonzeros = PetscMax(record->nonzeros, outcome->nonzeros);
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
  run->assessment.unresolvedError =
      run->assessment.errorNorm.squared > 0 ||
      KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_NARROW], estimate, appraisal->energy);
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
  if (KwProblemHasExact(solution->problem)) {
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
  if (KwProblemHasExact(solution->problem)) PetscCall(MeasureErrors(run, solution, NULL));
  Assess(run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunWarnOfImbalance(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const double whole = run->assessment.energy, overall = run->record.estimate / whole;
  for (int k = 0; problem->unknownCount > 1 && k < problem->unknownCount; k++) {
    const double estimate = run->indicators.ofUnknown[k].estimate, energy = run->indicators.ofUnknown[k].energy;
    /* An unknown that is 0 or constant has only the rounding and the errors of the others. */
    if (!(energy > fmax(1e-9 * whole, estimate / 20)) || !(estimate / energy > 30 * overall)) continue;
    PetscCall(KwRunWarn(
        run,
        "problem.form: the estimate of %s is %.1e of its energy norm, but that of all unknowns together "
        "only %.1e, as its equation weighs little; multiply the terms with test(%s) by %.0e, also on the "
        "sides",
        problem->unknowns[k].name, estimate / energy, overall, problem->unknowns[k].name, PetscSqr(whole / energy)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
