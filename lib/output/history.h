/* The steps of a run: their columns in a CSV file and in a table, and what they say about convergence. */
#pragma once
#include "adapt/loop.h"

/* The columns that a case adds to those of every run. */
typedef struct {
  unsigned optional; /* see KwOptionalColumns */
  int count;
  char name[KW_MAX_QUANTITIES][KW_MAX_NAME_LENGTH + 1];
} KwQuantityNames;

/* Its number, or -1. */
int KwFindQuantityName(const KwQuantityNames *names, const char *name);

typedef struct {
  KwTraits traits;
  bool hasError;      /* there is an exact solution, or a reference */
  bool hasReference;  /* a study has measured the error, in the energy norm alone */
  bool ofGoal;        /* the estimate is the error of a quantity */
  int degree;         /* the lowest of any direction */
  double optimalRate; /* the error of a smooth solution falls like dofs^-optimalRate */
  KwStopRules stop;
  KwQuantityNames quantities;
  KW_ARRAY(KwStepRecord) steps;
} KwHistory;

typedef enum {
  KW_GAUGE_DOFS,
  KW_GAUGE_SECONDS, /* so far, without error norms and output, which no method needs */
  KW_GAUGE_ERROR,   /* the H1 seminorm; the maximum for approximation */
  KW_GAUGE_ESTIMATE,
  KW_GAUGE_EFFECTIVITY,
  KW_GAUGE_TIME,
  KW_GAUGE_ESTIMATE_TIME,
  KW_GAUGE_QUANTITIES, /* the first of the case's */
  KW_GAUGE_COUNT = KW_GAUGE_QUANTITIES + KW_MAX_QUANTITIES
} KwGauge;

static inline KwGauge KwGaugeOfQuantity(int number) {
  return (KwGauge)(KW_GAUGE_QUANTITIES + number);
}

/* An empty history. PetscFree(history.steps.items) releases it. */
KwHistory KwHistoryFor(const KwLoopSettings *settings);

/* NaN where it does not apply. */
double KwHistoryValue(const KwHistory *history, size_t step, KwGauge gauge);
const char *KwHistoryGaugeName(const KwHistory *history, KwGauge gauge);

/* NaN if the run has none of that name. */
double KwHistoryQuantity(const KwHistory *history, size_t step, const char *name);
/* The least and the largest value of all steps. */
KwInterval KwHistoryRange(const KwHistory *history, KwGauge gauge);

/* The error if it is known, else the estimate. */
KwGauge KwHistoryAccuracy(const KwHistory *history);

/* What the history is judged by: the value at the last step or, if it is timed, the largest of all steps. */
double KwHistoryOutcome(const KwHistory *history, KwGauge gauge);

/* r in accuracy ~ dofs^-r, fitted by least squares to the steps up to this one: back to the first that has at most a
   quarter of its unknowns. NaN if they give no slope. */
double KwHistoryRate(const KwHistory *history, size_t step);

/* The cost (unknowns or seconds) at which `accuracy` first falls to the target, interpolated between steps on
   logarithmic axes. NaN if it never does. If timed, the cost of the whole run, if no step misses the target. */
double KwHistoryCostToReach(const KwHistory *history, KwGauge accuracy, double target, KwGauge cost);

/* The columns of history.csv, each function ending its line. `timed` adds those of time stepping. A study may name
   quantities that a run lacks. */
void KwHistoryWriteHeader(FILE *out, bool timed, const KwQuantityNames *quantities);
void KwHistoryWriteRow(FILE *out, const KwHistory *history, size_t step, bool timed, const KwQuantityNames *quantities);

/* The table that people read, in the terminal and in the report. */
#define KW_TABLE_COLUMNS 10
typedef struct {
  char text[32];
} KwTableEntry;

/* A dash for what is not finite. */
KwTableEntry KwTableNumber(char conversion, int digits, double value);
void KwHistoryTableHeader(const KwHistory *history, KwTableEntry entries[KW_TABLE_COLUMNS]);
void KwHistoryTableRow(const KwHistory *history, size_t step, KwTableEntry entries[KW_TABLE_COLUMNS]);

/* Completes "Stopped because ...". */
const char *KwStopExplanation(KwStopReason reason);
