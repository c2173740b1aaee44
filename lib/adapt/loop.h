/* The adaptive loop: solve, estimate, mark, adapt. It reports through monitors, and knows no file or terminal. */
#pragma once
#include "adapt/settings.h"
#include "adapt/time_state.h"

typedef enum {
  KW_PHASE_SPACE,
  KW_PHASE_ASSEMBLE,
  KW_PHASE_SOLVE,
  KW_PHASE_ESTIMATE,
  KW_PHASE_ERROR,
  KW_PHASE_ADAPT,
  KW_PHASE_OUTPUT,
  KW_PHASE_COUNT
} KwPhase;

typedef enum {
  KW_STOP_NONE, /* the run goes on */
  KW_STOP_STEPS,
  KW_STOP_DOFS,
  KW_STOP_LEVELS,
  KW_STOP_ESTIMATE,
  KW_STOP_RELATIVE,
  KW_STOP_ERROR,
  KW_STOP_CONVERGED, /* the estimate is at the level of rounding */
  KW_STOP_DIGITS,    /* the cells are too small for the digits of their coordinates */
  KW_STOP_SECONDS,
  KW_STOP_UNCHANGED, /* the marks leave the mesh as it is */
  KW_STOP_STALLED,   /* refining and coarsening undo each other, or the data keeps the goal out of reach */
  KW_STOP_END_TIME,
  KW_STOP_INTERRUPTED,
  KW_STOP_CAPACITY, /* the next step would not fit; the run fails once this one is reported */
  KW_STOP_COUNT
} KwStopReason;

/* "space", "assemble", ... and "steps", "dofs", ...: the words of history.csv and summary.json. */
extern const char *const KwPhaseNames[KW_PHASE_COUNT];
extern const char *const KwStopReasonNames[KW_STOP_COUNT];

/* One row of the history, the same on all ranks. What does not apply is -1 or NaN. */
typedef struct {
  int64_t step, levels, cells, dofs, nonzeros, iterations;
  double time; /* heat */
  double estimate, errorL2, errorH1Semi, errorMax, effectivity;
  double errorEnergy, estimateData;
  double timeStep, estimateTime;  /* heat */
  double seconds[KW_PHASE_COUNT]; /* the slowest rank's */
} KwStepRecord;

/* Borrowed for the length of a monitor's call. */
struct KwStep_ {
  const KwLoopSettings *settings;
  KwSpace space;
  Vec solution;
  const double *cellIndicators; /* eta_Q of the local cells, also when functions are marked */
  const KwStepRecord *record;
  KwStopReason stop; /* KW_STOP_NONE but in the last step */
  const KwTimeState *heat;
  bool restored; /* the step from which a run resumes; the monitors of the earlier run have seen it */
};

/* Any function may be NULL. All but `progress` are called on every rank alike. */
typedef struct {
  void *context;
  /* When a phase starts, and often within it. Must be quick, and must not communicate. */
  void (*progress)(void *context, int64_t step, KwPhase phase, double fraction);
  PetscErrorCode (*warn)(void *context, const char *message);
  /* The step's results; the time taken here is the record's output time. */
  PetscErrorCode (*output)(void *context, const KwStep *step);
  /* After all outputs, with the record complete. */
  PetscErrorCode (*finishStep)(void *context, const KwStep *step);
  /* True on any rank ends the run with the current step. Must not communicate. */
  bool (*interrupts)(void *context);
} KwMonitor;

/* Collective. */
PetscErrorCode KwLoopRun(MPI_Comm comm, const KwLoopSettings *settings, int monitorCount, const KwMonitor monitors[]);

/* What a run needs of a KwStep to go on from it. The space is set up. */
typedef struct {
  KwSpace space;
  Vec solution;
  KwTimeState heat; /* its control, and its fields up to KW_FIELD_INITIAL */
} KwLoopState;

/* Collective. Goes on from the last step of the history, as if the run had never stopped, and takes over that step's
   state. The history is borrowed until the monitors have seen that step again. */
PetscErrorCode KwLoopResume(MPI_Comm comm, const KwLoopSettings *settings, KwLoopState *state, size_t stepCount,
                            const KwStepRecord history[], int monitorCount, const KwMonitor monitors[]);
PetscErrorCode KwLoopStateDestroy(KwLoopState *state);
