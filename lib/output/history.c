#include "output/history.h"

#include "analysis/analyses.h"
#include "form/form.h"

KwHistory KwHistoryFor(const KwLoopSettings *settings) {
  const KwProblem problem = settings->problem;
  KwHistory history = {
      .traits = KwAnalysisOf(problem)->traits, .hasError = KwProblemHasExact(problem), .degree = KW_MAX_DEGREE};
  for (int i = 0; i < problem->geometry->dim; i++) history.degree = PetscMin(history.degree, settings->space.degree[i]);
  int order = history.degree + history.traits.maximumNorm;
  /* The energy has second derivatives then. The error in H1 gains one order on it. */
  if (KwProblemStructure(problem)->bends && !history.hasError) order--;
  history.optimalRate = (double)order / problem->geometry->dim;
  history.stop = settings->adapt.stop;
  history.ofGoal = settings->adapt.estimator == KW_ESTIMATOR_GOAL;
  if (history.ofGoal) history.optimalRate *= 2;
  history.quantities.optional = KwOptionalColumns(&settings->adapt);
  for (size_t k = 0; k < settings->quantities.count; k++)
    memcpy(history.quantities.name[history.quantities.count++], settings->quantities.items[k].name,
           sizeof *history.quantities.name);
  return history;
}

int KwFindQuantityName(const KwQuantityNames *names, const char *name) {
  for (int k = 0; k < names->count; k++)
    if (strcmp(names->name[k], name) == 0) return k;
  return -1;
}

double KwHistoryQuantity(const KwHistory *history, size_t step, const char *name) {
  const int k = KwFindQuantityName(&history->quantities, name);
  return k < 0 ? NAN : history->steps.items[step].quantities[k];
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
  if (gauge == KW_GAUGE_ERROR && history->hasReference) return record->errorEnergy;
  switch (gauge) {
  case KW_GAUGE_DOFS: return (double)record->dofs;
  case KW_GAUGE_SECONDS: return SecondsSoFar(history, step);
  case KW_GAUGE_ERROR: return Applicable(history->traits.maximumNorm ? record->errorMax : record->errorH1Semi);
  case KW_GAUGE_ESTIMATE: return Applicable(record->estimate);
  case KW_GAUGE_EFFECTIVITY: return Applicable(record->effectivity);
  case KW_GAUGE_TIME: return record->time;
  case KW_GAUGE_ESTIMATE_TIME: return record->estimateTime;
  default: return record->quantities[gauge - KW_GAUGE_QUANTITIES];
  }
}

KwInterval KwHistoryRange(const KwHistory *history, KwGauge gauge) {
  KwInterval range = {NAN, NAN};
  for (size_t step = 0; step < history->steps.count; step++) {
    const double value = KwHistoryValue(history, step, gauge);
    range = (KwInterval){fmin(range.lower, value), fmax(range.upper, value)};
  }
  return range;
}

const char *KwHistoryGaugeName(const KwHistory *history, KwGauge gauge) {
  static const char *const names[] = {"unknowns",    "seconds", "H1 error",        "estimate",
                                      "effectivity", "t",       "L2 error in time"};
  if (gauge >= KW_GAUGE_QUANTITIES) return history->quantities.name[gauge - KW_GAUGE_QUANTITIES];
  if (gauge == KW_GAUGE_ERROR && history->hasReference) return "energy error";
  return gauge == KW_GAUGE_ERROR && history->traits.maximumNorm ? "max error" : names[gauge];
}

KwGauge KwHistoryAccuracy(const KwHistory *history) {
  return history->hasError && !history->ofGoal ? KW_GAUGE_ERROR : KW_GAUGE_ESTIMATE;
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

static bool IsWritten(const KwColumn *column, bool timed, const KwQuantityNames *quantities) {
  return (timed || !column->timed) && !(column->optional & ~quantities->optional);
}

void KwHistoryWriteHeader(FILE *out, bool timed, const KwQuantityNames *quantities) {
  for (const KwColumn *column = KwColumns; column->name; column++)
    if (IsWritten(column, timed, quantities)) fprintf(out, "%s%s", column == KwColumns ? "" : ",", column->name);
  for (int k = 0; k < quantities->count; k++) fprintf(out, ",%s", quantities->name[k]);
  fputc('\n', out);
}

void KwHistoryWriteRow(FILE *out, const KwHistory *history, size_t step, bool timed,
                       const KwQuantityNames *quantities) {
  for (const KwColumn *column = KwColumns; column->name; column++) {
    if (!IsWritten(column, timed, quantities)) continue;
    const double value = KwColumnValue(&history->steps.items[step], column);
    if (column != KwColumns) fputc(',', out);
    if (isfinite(value)) fprintf(out, column->count ? "%.0f" : "%.12e", value);
  }
  for (int k = 0; k < quantities->count; k++) {
    const double value = KwHistoryQuantity(history, step, quantities->name[k]);
    fputc(',', out);
    if (isfinite(value)) fprintf(out, "%.12e", value);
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
