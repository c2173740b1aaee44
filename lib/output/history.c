#include "output/history.h"

#include "analysis/analyses.h"

KwHistory KwHistoryFor(const KwLoopSettings *settings) {
  const KwProblem problem = settings->problem;
  KwHistory history = {
      .traits = KwAnalysisOf(problem)->traits, .hasError = KwProblemHasExact(problem), .degree = KW_MAX_DEGREE};
  for (int i = 0; i < problem->geometry->dim; i++) history.degree = PetscMin(history.degree, settings->space.degree[i]);
  const int order = history.degree + history.traits.maximumNorm;
  history.optimalRate = (double)order / problem->geometry->dim;
  history.stop = settings->adapt.stop;
  return history;
}

static double SecondsSoFar(const KwHistory *history, size_t step) {
  double seconds = 0;
  for (size_t i = 0; i <= step; i++)
    for (int phase = 0; phase < KW_PHASE_COUNT; phase++) {
      const double spent = history->steps.items[i].seconds[phase];
      if (phase != KW_PHASE_ERROR && phase != KW_PHASE_OUTPUT && spent > 0) seconds += spent;
    }
  return seconds;
}

static double Applicable(double value) {
  return value >= 0 ? value : NAN;
}

double KwHistoryValue(const KwHistory *history, size_t step, KwGauge gauge) {
  const KwStepRecord *record = &history->steps.items[step];
  switch (gauge) {
  case KW_GAUGE_DOFS: return (double)record->dofs;
  case KW_GAUGE_SECONDS: return SecondsSoFar(history, step);
  case KW_GAUGE_ERROR: return Applicable(history->traits.maximumNorm ? record->errorMax : record->errorH1Semi);
  case KW_GAUGE_ESTIMATE: return Applicable(record->estimate);
  case KW_GAUGE_EFFECTIVITY: return Applicable(record->effectivity);
  case KW_GAUGE_TIME: return record->time;
  case KW_GAUGE_ESTIMATE_TIME: return record->estimateTime;
  }
  return NAN;
}

const char *KwHistoryGaugeName(const KwHistory *history, KwGauge gauge) {
  static const char *const names[] = {"unknowns",    "seconds", "H1 error",        "estimate",
                                      "effectivity", "t",       "L2 error in time"};
  return gauge == KW_GAUGE_ERROR && history->traits.maximumNorm ? "max error" : names[gauge];
}

KwGauge KwHistoryAccuracy(const KwHistory *history) {
  return history->hasError ? KW_GAUGE_ERROR : KW_GAUGE_ESTIMATE;
}

double KwHistoryOutcome(const KwHistory *history, KwGauge gauge) {
  const size_t last = history->steps.count - 1;
  double outcome = KwHistoryValue(history, last, gauge);
  for (size_t i = 0; history->traits.timed && gauge != KW_GAUGE_SECONDS && i < last; i++)
    outcome = fmax(outcome, KwHistoryValue(history, i, gauge));
  return outcome;
}

double KwHistoryRate(const KwHistory *history, size_t step) {
  if (history->traits.timed) return NAN;
  const double lastDofs = KwHistoryValue(history, step, KW_GAUGE_DOFS);
  double n = 0, sumX = 0, sumY = 0, sumXX = 0, sumXY = 0;
  for (size_t i = step + 1; i-- > 0;) {
    const double x = log(KwHistoryValue(history, i, KW_GAUGE_DOFS) / lastDofs);
    const double y = log(KwHistoryValue(history, i, KwHistoryAccuracy(history)));
    n += 1, sumX += x, sumY += y, sumXX += x * x, sumXY += x * y;
    if (fabs(x) >= log(4)) break;
  }
  const double rate = -(n * sumXY - sumX * sumY) / (n * sumXX - sumX * sumX);
  return isfinite(rate) ? rate : NAN;
}

double KwHistoryCostToReach(const KwHistory *history, KwGauge accuracy, double target, KwGauge cost) {
  if (history->traits.timed)
    return KwHistoryOutcome(history, accuracy) <= target ? KwHistoryOutcome(history, cost) : NAN;
  for (size_t i = 0; i < history->steps.count; i++) {
    const double reached = KwHistoryValue(history, i, accuracy);
    if (!(reached <= target)) continue;
    const double paid = KwHistoryValue(history, i, cost);
    if (i == 0 || reached == 0) return paid;
    const double before = KwHistoryValue(history, i - 1, accuracy);
    const double overshoot = log(target / reached) / log(before / reached);
    return paid * pow(KwHistoryValue(history, i - 1, cost) / paid, overshoot);
  }
  return NAN;
}

typedef struct {
  const char *name;
  size_t offset;     /* in KwStepRecord */
  bool count, timed; /* an int64_t, not a double; for timed runs only */
} Column;

#define AT(member) .offset = offsetof(KwStepRecord, member)
/* In the order of history.csv. New ones go last. */
static const Column columns[] = {
    {"step", AT(step), .count = true},
    {"time", AT(time), .timed = true},
    {"levels", AT(levels), .count = true},
    {"cells", AT(cells), .count = true},
    {"dofs", AT(dofs), .count = true},
    {"nonzeros", AT(nonzeros), .count = true},
    {"estimate", AT(estimate)},
    {"error_l2", AT(errorL2)},
    {"error_h1_semi", AT(errorH1Semi)},
    {"error_max", AT(errorMax)},
    {"effectivity", AT(effectivity)},
    {"iterations", AT(iterations), .count = true},
    {"time_space", AT(seconds[KW_PHASE_SPACE])},
    {"time_assemble", AT(seconds[KW_PHASE_ASSEMBLE])},
    {"time_solve", AT(seconds[KW_PHASE_SOLVE])},
    {"time_estimate", AT(seconds[KW_PHASE_ESTIMATE])},
    {"time_error", AT(seconds[KW_PHASE_ERROR])},
    {"time_adapt", AT(seconds[KW_PHASE_ADAPT])},
    {"time_output", AT(seconds[KW_PHASE_OUTPUT])},
    {"error_energy", AT(errorEnergy)},
    {"estimate_data", AT(estimateData)},
    {"time_step", AT(timeStep), .timed = true},
    {"estimate_time", AT(estimateTime), .timed = true},
};
static const Column *const columnsEnd = columns + PETSC_STATIC_ARRAY_LENGTH(columns);

static double ValueOf(const KwStepRecord *record, const Column *column) {
  const void *member = (const char *)record + column->offset;
  return Applicable(column->count ? (double)*(const int64_t *)member : *(const double *)member);
}

bool KwRecordValue(const KwStepRecord *record, const char *name, double *value) {
  for (const Column *column = columns; column < columnsEnd; column++)
    if (strcmp(name, column->name) == 0) {
      *value = ValueOf(record, column);
      return true;
    }
  return false;
}

void KwHistoryWriteHeader(FILE *out, bool timed) {
  for (const Column *column = columns; column < columnsEnd; column++)
    if (timed || !column->timed) fprintf(out, "%s%s", column == columns ? "" : ",", column->name);
  fputc('\n', out);
}

void KwHistoryWriteRow(FILE *out, const KwStepRecord *record, bool timed) {
  for (const Column *column = columns; column < columnsEnd; column++) {
    if (column->timed && !timed) continue;
    const double value = ValueOf(record, column);
    if (column != columns) fputc(',', out);
    if (isfinite(value)) fprintf(out, column->count ? "%.0f" : "%.12e", value);
  }
  fputc('\n', out);
}

KwTableEntry KwTableNumber(char conversion, int digits, double value) {
  KwTableEntry entry = {"-"};
  if (!isfinite(value)) return entry;
  if (conversion == 'e' || fabs(value) > 1e15)
    snprintf(entry.text, sizeof entry.text, "%.*e", digits, value);
  else
    snprintf(entry.text, sizeof entry.text, conversion == 'f' ? "%.*f" : "%.*g", digits, value);
  return entry;
}

void KwHistoryTableHeader(const KwHistory *history, KwTableEntry entries[KW_TABLE_COLUMNS]) {
  const char *error = KwHistoryGaugeName(history, KW_GAUGE_ERROR);
  const char *rate = history->traits.timed ? "time" : "rate";
  const char *const names[KW_TABLE_COLUMNS] = {"step", "levels",  "cells", "unknowns", "estimate",
                                               error,  "effect.", rate,    "iter.",    "seconds"};
  for (int i = 0; i < KW_TABLE_COLUMNS; i++) snprintf(entries[i].text, sizeof entries[i].text, "%s", names[i]);
}

void KwHistoryTableRow(const KwHistory *history, size_t step, KwTableEntry entries[KW_TABLE_COLUMNS]) {
  const KwStepRecord *record = &history->steps.items[step];
  double seconds = 0;
  for (int phase = 0; phase < KW_PHASE_COUNT; phase++) seconds += fmax(record->seconds[phase], 0);
  *entries++ = KwTableNumber('f', 0, (double)record->step);
  *entries++ = KwTableNumber('f', 0, Applicable((double)record->levels));
  *entries++ = KwTableNumber('f', 0, (double)record->cells);
  *entries++ = KwTableNumber('f', 0, (double)record->dofs);
  *entries++ = KwTableNumber('e', 3, KwHistoryValue(history, step, KW_GAUGE_ESTIMATE));
  *entries++ = KwTableNumber('e', 3, KwHistoryValue(history, step, KW_GAUGE_ERROR));
  *entries++ = KwTableNumber('f', 2, KwHistoryValue(history, step, KW_GAUGE_EFFECTIVITY));
  *entries++ =
      history->traits.timed ? KwTableNumber('g', 6, record->time) : KwTableNumber('f', 2, KwHistoryRate(history, step));
  *entries++ = KwTableNumber('f', 0, Applicable((double)record->iterations));
  *entries = KwTableNumber('f', 3, seconds);
}

const char *KwStopExplanation(KwStopReason reason) {
  switch (reason) {
  case KW_STOP_STEPS: return "all steps are done";
  case KW_STOP_DOFS: return "the unknowns reached adapt.stop.dofs";
  case KW_STOP_LEVELS: return "the levels reached their limit";
  case KW_STOP_ESTIMATE: return "the estimate is small enough";
  case KW_STOP_ERROR: return "the error is small enough";
  case KW_STOP_SECONDS: return "the time reached adapt.stop.seconds";
  case KW_STOP_UNCHANGED: return "the marks leave the mesh unchanged";
  case KW_STOP_STALLED: return "adapting makes no progress";
  case KW_STOP_END_TIME: return "the end time is reached";
  case KW_STOP_INTERRUPTED: return "the run was interrupted";
  case KW_STOP_CAPACITY: return "the next step would not fit";
  case KW_STOP_RELATIVE: return "the estimate is small enough beside the solution";
  case KW_STOP_CONVERGED: return "the estimate is at the level of rounding";
  case KW_STOP_DIGITS: return "the cells are too small for the digits of their coordinates";
  case KW_STOP_NONE:
  case KW_STOP_COUNT: break;
  }
  return "the run failed";
}
