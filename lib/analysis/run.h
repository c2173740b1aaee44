/* What the loop and the analysis share in a run. */
#pragma once
#include "analysis/analysis.h"
#include "analysis/assessment.h"
#include "analysis/monitor.h"
#include "estimate/estimate.h"

struct KwRun_ {
  MPI_Comm comm;
  const KwLoopSettings *settings;
  int monitorCount;
  const KwMonitor *monitors;

  KwSpace space;
  Vec solution; /* before a solve: the previous solution on this space, or NULL */
  KwIndicators indicators;
  KwIndicators residual; /* see KwRunYardstick */
  bool judged;
  KwAssessment assessment;
  KwStepRecord record;
  const KwStepRecord *restored; /* while a resumed run repeats its last step, which it does not solve again */
  bool sourceChecked, warnedOfReaction;

  const KwAnalysis *analysis;
  void *state; /* the analysis's */

  KwPhase phase;
  double phaseStart, runStart;
  KwProgress progress; /* reports on the current phase */
};

static inline bool KwRunIsTimed(const KwRun *run) {
  return run->analysis->traits.timed;
}

static inline bool KwRunIsNonlinear(const KwRun *run) {
  return KwProblemStructure(run->settings->problem)->nonlinear;
}

/* The indicators that the data, the solver and the rounding are judged by: the residual estimator's, or the errors for
   the estimator `exact`. So those judgements do not depend on the family that marks. */
static inline const KwIndicators *KwRunYardstick(const KwRun *run) {
  return run->judged ? &run->residual : &run->indicators;
}

PetscErrorCode KwRunDropIndicators(KwRun *run);

/* The present solution, with its time and its rate. */
KwSolution KwRunSolution(const KwRun *run);

void KwRunBegin(KwRun *run);
PetscErrorCode KwRunEnd(KwRun *run);
/* Books the time since the last call to the phase that ends. */
void KwRunEnterPhase(KwRun *run, KwPhase phase);
/* Collective. */
PetscErrorCode KwRunWarn(const KwRun *run, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
/* Collective. Replaces a field on the run's space, unless it is NULL, by the same on a finer one. The refinement matrix
   K is made when first needed. */
PetscErrorCode KwRunProlong(const KwRun *run, KwSpace fine, Mat *K, Vec *field);
/* Collective. Sets a field on the run's space, which is made if it is NULL, to another one, or to 0 for NULL. */
PetscErrorCode KwCopyField(const KwRun *run, Vec field, Vec *copy);
