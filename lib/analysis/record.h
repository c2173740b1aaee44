/* What is recorded of each step. */
#pragma once
#include "analysis/settings.h"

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
extern const char *const KwEstimatorNames[KW_ESTIMATOR_COUNT];

/* One row of the history, the same on all ranks. What does not apply is -1 or NaN. */
typedef struct {
  int64_t step, levels, cells, dofs, nonzeros, iterations;
  int64_t newton; /* nonlinear */
  double time;    /* transient */
  double estimate, errorL2, errorH1Semi, errorMax, effectivity;
  double errorEnergy, estimateData;
  double timeStep, estimateTime;  /* transient */
  double seconds[KW_PHASE_COUNT]; /* the slowest rank's */
  /* What a case adds comes last. */
  double compared[KW_ESTIMATOR_COUNT]; /* their estimates */
  int64_t guaranteed;                  /* 1 or 0, for the majorant */
  double corrected;                    /* the value of the goal */
  double quantities[KW_MAX_QUANTITIES];
} KwStepRecord;

KwStepRecord KwEmptyRecord(int64_t step);

/* A column of history.csv that is no quantity. */
typedef struct {
  const char *name;
  size_t offset;     /* in KwStepRecord */
  bool count, timed; /* an int64_t, not a double; for timed runs only */
  bool anySign;
  unsigned optional; /* its bit among those of KwOptionalColumns; 0 if every run has it */
} KwColumn;

/* In their order, up to one without a name. */
extern const KwColumn KwColumns[];

/* The columns that a run has for its estimators. */
unsigned KwOptionalColumns(const KwAdaptOptions *adapt);
/* NULL if there is none. */
const KwColumn *KwFindColumn(const char *name);
/* NaN where it does not apply. */
double KwColumnValue(const KwStepRecord *record, const KwColumn *column);
