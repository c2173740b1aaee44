/* The state of a run, shared by the loop and the steps of each type of problem. */
#pragma once
#include "adapt/assessment.h"
#include "adapt/loop.h"
#include "adapt/stage.h"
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

  KwTimeState heat;
  KwStageOperators stage;
  int64_t refinements; /* within the current time step */

  KwPhase phase;
  double phaseStart, runStart;
  KwProgress progress; /* reports on the current phase */
};

/* What depends on the type of problem. */
typedef struct {
  PetscErrorCode (*solve)(KwRun *run);    /* sets the solution */
  PetscErrorCode (*estimate)(KwRun *run); /* sets the indicators, and the record's estimate and errors */
  bool (*wantsPreviousSolution)(const KwRun *run, KwSpace next);
} KwProblemSteps;

extern const KwProblemSteps KwPoissonSteps, KwApproximationSteps;

static inline bool KwRunIsTimed(const KwRun *run) {
  return run->settings->problem->type == KW_PROBLEM_HEAT;
}

void KwRunBegin(KwRun *run);
PetscErrorCode KwRunEnd(KwRun *run);
/* Books the time since the last call to the phase that ends. */
void KwRunEnterPhase(KwRun *run, KwPhase phase);
/* Collective. */
PetscErrorCode KwRunWarn(const KwRun *run, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(2, 3);
/* Collective. Hands the step to the monitors, and starts the next record. */
PetscErrorCode KwRunReport(KwRun *run, KwStopReason stop);

/* Collective. Stiffness and load on the run's space; without the first, the stage matrix stands. The first call warns
 * of a source that contradicts `exact`. */
PetscErrorCode KwRunAssemble(KwRun *run, KwEquation *equation, Mat *stiffness, Vec *load);
/* Collective. Estimates with the chosen estimator, and measures the errors if there is an exact solution. */
PetscErrorCode KwRunEstimate(KwRun *run, const KwSolution *solution);

/* Collective. The same for the L2 projection of problem.initial. */
PetscErrorCode KwRunEstimateProjection(KwRun *run, const KwSolution *solution);
/* Collective. Sets the flags of the indicators that are to be refined. */
PetscErrorCode KwRunMarkForRefinement(const KwRun *run, bool refine[]);
/* Collective. Warns of what the step that is about to be reported leaves unresolved. */
PetscErrorCode KwRunWarnOfUnresolved(KwRun *run, KwStopReason stop);

/* Collective. Makes the run's first space, refined as mesh.refine says. */
PetscErrorCode KwRunCreateSpace(KwRun *run);
