#include "analysis/estimators.h"

/* The others are the residual estimator in one of its kinds. */
static const KwEstimator *const families[KW_ESTIMATOR_COUNT] = {[KW_ESTIMATOR_RECOVERY] = &KwRecoveryEstimator,
                                                                [KW_ESTIMATOR_BUBBLE] = &KwBubbleEstimator,
                                                                [KW_ESTIMATOR_TWO_LEVEL] = &KwTwoLevelEstimator,
                                                                [KW_ESTIMATOR_MAJORANT] = &KwMajorantEstimator,
                                                                [KW_ESTIMATOR_GOAL] = &KwGoalEstimator};

const char *KwObjectToEstimator(const KwLoopSettings *settings, KwEstimatorType type) {
  const KwEstimator *family = families[type];
  KwProblem problem = settings->problem;
  if (problem->eigenvalueCount && (type == KW_ESTIMATOR_EXACT || (family && family->stationary)))
    return "does not apply to problem.eigenvalues; use element, bubble or two-level";
  if (type == KW_ESTIMATOR_EXACT)
    return KwProblemHasExact(problem) ? NULL : "needs problem.exact; give that, or use element or function";
  if (problem->type == KW_PROBLEM_APPROXIMATION)
    return "does not apply, since an approximation has no residual; use exact";
  if (KwProblemStructure(problem)->bends && !(family && family->bends))
    return "does not work for an equation of fourth order; use two-level or bubble";
  if (!family) return NULL;
  if (problem->plain) return "has no plain form; remove adapt.robust, or use element or function";
  if (family->stationary && problem->type != KW_PROBLEM_STATIONARY)
    return "is for stationary problems; use recovery or two-level";
  if (type == KW_ESTIMATOR_GOAL && settings->adapt.goal < 0)
    return "needs adapt.goal; give it the name of one of the quantities";
  return family->objection ? family->objection(settings) : NULL;
}

bool KwEstimatorsSplit(const KwAdaptOptions *adapt) {
  for (int type = 0; type < KW_ESTIMATOR_COUNT; type++)
    if (KwUsesEstimator(adapt, (KwEstimatorType)type) && families[type] && families[type]->splits) return true;
  return false;
}

static PetscErrorCode EstimateResidual(KwEstimation *estimation) {
  PetscFunctionBegin;
  const KwRun *run = estimation->run;
  if (estimation->hasResidual) PetscFunctionReturn(PETSC_SUCCESS);
  estimation->hasResidual = true;
  PetscCall(PetscMalloc1(run->space->cellCount, &estimation->notes));
  const KwResidualRequest request = {
      .kind = KW_MARK_CELLS, .size = run->settings->adapt.size, .notes = estimation->notes};
  PetscCall(KwEstimateResidual(estimation->solution, request, &run->progress, &estimation->residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fourth-order equation has no residual to judge the run by, but those of its first family serve. */
static PetscErrorCode StandInForResidual(KwEstimation *estimation, const KwIndicators *indicators) {
  PetscFunctionBegin;
  KwIndicators *residual = &estimation->residual;
  double kinks = 0;
  if (residual->standsIn) PetscFunctionReturn(PETSC_SUCCESS);
  residual->standsIn = true;
  for (KwLocal k = 0; k < residual->count; k++) {
    residual->values[k] = residual->cellValues[k] = KW_USUAL_EFFECTIVITY * indicators->values[k];
    if (estimation->notes[k].kinked) kinks += PetscSqr(residual->values[k]);
  }
  residual->total = KW_USUAL_EFFECTIVITY * indicators->total;
  PetscCallMPI(MPI_Allreduce(&kinks, &residual->appraisal.troubles[KW_TROUBLE_KINK].squared, 1, MPI_DOUBLE, MPI_SUM,
                             estimation->run->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EstimateEnergy(KwEstimation *estimation, const KwEstimator *family, KwIndicators *indicators) {
  PetscFunctionBegin;
  *indicators = (KwIndicators){.kind = KW_MARK_CELLS, .count = estimation->run->space->cellCount};
  PetscCall(PetscCalloc1(indicators->count, &indicators->values));
  indicators->cellValues = indicators->values;
  PetscCall(family->addSquares(estimation, indicators->values));
  for (KwLocal k = 0; k < indicators->count; k++)
    indicators->values[k] =
        estimation->notes[k].factor * (indicators->values[k] + estimation->notes[k].gaps) + estimation->notes[k].data;
  PetscCall(KwIndicatorsTakeRoots(estimation->run->comm, indicators));
  if (KwProblemStructure(estimation->solution->problem)->bends) PetscCall(StandInForResidual(estimation, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EstimateByFamily(KwEstimation *estimation, const KwEstimator *family, KwIndicators *indicators) {
  PetscFunctionBegin;
  PetscCall(EstimateResidual(estimation));
  if (family->splits)
    PetscCall(KwFinerCreate(estimation->run, family->grades ? &estimation->residual : NULL, &estimation->finer));
  PetscCall(family->addSquares ? EstimateEnergy(estimation, family, indicators)
                               : family->estimate(estimation, indicators));
  PetscCall(KwFinerDestroy(&estimation->finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEstimate(KwEstimation *estimation, KwEstimatorType type, bool compared, KwIndicators *indicators) {
  PetscFunctionBegin;
  const KwRun *run = estimation->run;
  const KwAdaptOptions *adapt = &run->settings->adapt;
  /* An initial value solves no equation that a finer mesh could solve too. */
  const KwEstimator *family =
      estimation->solution->initial && type == KW_ESTIMATOR_TWO_LEVEL ? &KwRecoveryEstimator : families[type];
  const char *objection = KwObjectToEstimator(run->settings, type); /* the C interface may have changed the problem */
  PetscCheck(!objection, run->comm, KW_ERR_INPUT, "the estimator '%s' %s", KwEstimatorNames[type], objection);
  if (family) PetscFunctionReturn(EstimateByFamily(estimation, family, indicators));
  if (type == KW_ESTIMATOR_CUSTOM && !compared) PetscCall(EstimateResidual(estimation));
  const KwResidualRequest request = {.kind = type == KW_ESTIMATOR_FUNCTION ? KW_MARK_FUNCTIONS : KW_MARK_CELLS,
                                     .size = adapt->size,
                                     .custom = type == KW_ESTIMATOR_CUSTOM ? &adapt->custom[compared] : NULL};
  PetscCall(KwEstimateResidual(estimation->solution, request, &run->progress, indicators));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwEstimationDestroy(KwEstimation *estimation) {
  PetscFunctionBegin;
  PetscCall(KwIndicatorsDestroy(&estimation->residual));
  PetscCall(PetscFree(estimation->notes));
  PetscCall(KwFinerDestroy(&estimation->finer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
