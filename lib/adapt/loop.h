/* The adaptive loop: solve, estimate, mark, adapt. It reports through monitors, and knows no file or terminal. */
#pragma once
#include "analysis/analysis.h"
#include "analysis/monitor.h"
#include "operator/quantities.h"

/* Borrowed for the length of a monitor's call. */
struct KwStep_ {
  const KwLoopSettings *settings;
  KwSpace space;
  Vec solution;
  KwSolution observed;          /* the same with its time and its rate, for observables */
  const double *cellIndicators; /* eta_Q of the local cells, also when functions are marked */
  const KwStepRecord *record;
  const KwReading *readings; /* of the quantities, for their places */
  KwStopReason stop;         /* KW_STOP_NONE but in the last step */
  void *state;               /* the analysis's */
  bool atOutputTime;         /* it hits one of output.times */
  bool restored;             /* the step from which a run resumes; the monitors of the earlier run have seen it */
};

/* Collective. */
PetscErrorCode KwLoopRun(MPI_Comm comm, const KwLoopSettings *settings, int monitorCount, const KwMonitor monitors[]);

/* What a run needs of a KwStep to go on from it. The space is set up. */
typedef struct {
  KwSpace space;
  Vec solution;
  const KwAnalysis *analysis;
  void *state; /* the analysis's, restored */
} KwLoopState;

/* Collective. Goes on from the last step of the history, as if the run had never stopped, and takes over that step's
   state. The history is borrowed until the monitors have seen that step again. */
PetscErrorCode KwLoopResume(MPI_Comm comm, const KwLoopSettings *settings, KwLoopState *state, size_t stepCount,
                            const KwStepRecord history[], int monitorCount, const KwMonitor monitors[]);
PetscErrorCode KwLoopStateDestroy(KwLoopState *state);
