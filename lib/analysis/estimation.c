#include "analysis/estimation.h"

#include "analysis/estimators.h"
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
  /* On a coarse mesh the usual rule is off by some per cent, which is more than the majorant may be above the error. */
  KwSolution measured = *solution;
  if (KwUsesEstimator(&run->settings->adapt, KW_ESTIMATOR_MAJORANT)) measured.finerErrors = 4;
  PetscCall(KwMeasureErrors(&measured, &run->progress, &errors, indicators));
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
  PetscCall(KwRunDropIndicators(run));
  KwRunEnterPhase(run, KW_PHASE_ESTIMATE);
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwRunAssess(KwRun *run) {
  const KwAppraisal *appraisal = &KwRunYardstick(run)->appraisal;
  const double estimate = KwRunYardstick(run)->total;
  run->record.estimate = run->indicators.total;
  run->record.estimateData = appraisal->data;
  run->assessment.energy = appraisal->energy;
  run->assessment.variation = appraisal->variation;
  run->assessment.slowData =
      KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_SINGULAR], estimate, appraisal->energy) ||
      KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_KINK], estimate / 4, appraisal->energy);
  run->assessment.unresolvedData = KwHasUnresolvedData(KwRunYardstick(run)) ||
                                   (run->settings->adapt.stop.error >= 0 && run->assessment.errorNorm.squared > 0);
  run->assessment.unresolvedError =
      run->assessment.errorNorm.squared > 0 ||
      KwTroubleDominates(&appraisal->troubles[KW_TROUBLE_NARROW], estimate, appraisal->energy);
}

/* Like the errors, they serve the comparison and not the method, so their time counts with that of the errors. */
static PetscErrorCode Compare(KwEstimation *estimation) {
  PetscFunctionBegin;
  KwRun *run = estimation->run;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  KwStepRecord *record = &run->record;
  for (int type = 0; type < KW_ESTIMATOR_COUNT; type++) {
    KwIndicators other = {.total = run->indicators.total};
    PetscErrorCode status = PETSC_SUCCESS;
    if (!(adapt->compared >> type & 1)) continue;
    KwRunEnterPhase(run, KW_PHASE_ERROR);
    if (type == KW_ESTIMATOR_EXACT)
      other.total = adapt->robust ? record->errorEnergy : record->errorH1Semi;
    else if (type != (int)adapt->estimator || type == KW_ESTIMATOR_CUSTOM)
      status = KwEstimate(estimation, (KwEstimatorType)type, true, &other);
    record->compared[type] = other.total;
    PetscCall(KwIndicatorsDestroy(&other));
    PetscCall(status);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EstimateAndMeasure(KwEstimation *estimation) {
  PetscFunctionBegin;
  KwRun *run = estimation->run;
  const KwSolution *solution = estimation->solution;
  const KwEstimatorType type = run->settings->adapt.estimator;
  const bool byError = type == KW_ESTIMATOR_EXACT;
  KwStepRecord *record = &run->record;
  if (!byError) PetscCall(KwEstimate(estimation, type, false, &run->indicators));
  run->judged = estimation->hasResidual;
  if (KwProblemHasExact(solution->problem)) {
    if (!byError) KwRunEnterPhase(run, KW_PHASE_ERROR);
    PetscCall(MeasureErrors(run, solution, byError ? &run->indicators : NULL));
    const double error = solution->problem->plain ? record->errorH1Semi : record->errorEnergy;
    record->effectivity = error > 0 && type != KW_ESTIMATOR_GOAL ? run->indicators.total / error : NAN;
  }
  PetscCall(Compare(estimation));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunEstimate(KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  KwEstimation estimation = {.run = run, .solution = solution};
  PetscCall(BeginEstimate(run));
  const PetscErrorCode status = EstimateAndMeasure(&estimation);
  run->residual = estimation.residual;
  estimation.residual = (KwIndicators){0};
  PetscCall(KwEstimationDestroy(&estimation));
  PetscCall(status);
  KwRunAssess(run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunEstimateProjection(KwRun *run, const KwSolution *solution) {
  PetscFunctionBegin;
  PetscCall(BeginEstimate(run));
  PetscCall(KwEstimateInitialValue(solution, &run->indicators));
  KwRunEnterPhase(run, KW_PHASE_ERROR);
  if (KwProblemHasExact(solution->problem)) PetscCall(MeasureErrors(run, solution, NULL));
  KwRunAssess(run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunWarnOfImbalance(KwRun *run) {
  PetscFunctionBegin;
  KwProblem problem = run->settings->problem;
  const double whole = run->assessment.energy, overall = KwRunYardstick(run)->total / whole;
  for (int k = 0; problem->unknownCount > 1 && k < problem->unknownCount; k++) {
    const double estimate = KwRunYardstick(run)->ofUnknown[k].estimate,
                 energy = KwRunYardstick(run)->ofUnknown[k].energy;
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
