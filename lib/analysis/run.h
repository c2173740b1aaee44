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
  KwAssessment assessment;
  KwStepRecord record;
  const KwStepRecord *restored; /* while a resumed run repeats its last step, which it does not solve again */
  bool sourceChecked;

  const KwAnalysis *analysis;
  void *state; /* the analysis's */

  KwPhase phase;
  double phaseStart, runStart;
  KwProgress progress; /* reports on the current phase */
};

static inline bool KwRunIsTimed(const KwRun *run) {
  return run->analysis->traits.timed;
}

void KwRunBegin(KwRun *run);
PetscErrorCode KwRunEnd(KwRun *run);
/* Books the time since the last call to the phase that ends. */
void KwRunEnterPhase(KwRun *run, KwPhase phase);
/* Collective. */
PetscErrorCode KwRunWarn(const KwRun *run, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
/* Collective. Replaces a field on the run's space, unless it is NULL, by the same on a finer one. The refinement matrix
   K is made when first needed. */
PetscErrorCode KwRunProlong(const KwRun *run, KwSpace fine, Mat *K, Vec *field);
