#include "io/history.h"

KwHistory KwHistoryFor(const KwLoopSettings *settings) {
  const KwProblem problem = settings->problem;
  KwHistory history = {.type = problem->type, .hasError = problem->exact != NULL, .degree = KW_MAX_DEGREE};
  for (int i = 0; i < problem->geometry->dim; i++) history.degree = PetscMin(history.degree, settings->space.degree[i]);
  const int order = history.degree + (problem->type == KW_PROBLEM_APPROXIMATION);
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

double KwHistoryValue(const KwHistory *history, size_t step, KwQuantity quantity) {
  const KwStepRecord *record = &history->steps.items[step];
  switch (quantity) {
  case KW_QUANTITY_DOFS: return (double)record->dofs;
  case KW_QUANTITY_SECONDS: return SecondsSoFar(history, step);
  case KW_QUANTITY_ERROR:
    return Applicable(history->type == KW_PROBLEM_APPROXIMATION ? record->errorMax : record->errorH1Semi);
  case KW_QUANTITY_ESTIMATE: return Applicable(record->estimate);
  case KW_QUANTITY_EFFECTIVITY: return Applicable(record->effectivity);
  case KW_QUANTITY_TIME: return record->time;
  }
  return NAN;
}

const char *KwHistoryQuantityName(const KwHistory *history, KwQuantity quantity) {
  static const char *const names[] = {"unknowns", "seconds", "H1 error", "estimate", "effectivity", "t"};
  return quantity == KW_QUANTITY_ERROR && history->type == KW_PROBLEM_APPROXIMATION ? "max error" : names[quantity];
}

KwQuantity KwHistoryAccuracy(const KwHistory *history) {
  return history->hasError ? KW_QUANTITY_ERROR : KW_QUANTITY_ESTIMATE;
}

double KwHistoryOutcome(const KwHistory *history, KwQuantity quantity) {
  const size_t last = history->steps.count - 1;
  double outcome = KwHistoryValue(history, last, quantity);
  for (size_t i = 0; history->type == KW_PROBLEM_HEAT && quantity != KW_QUANTITY_SECONDS && i < last; i++)
    outcome = fmax(outcome, KwHistoryValue(history, i, quantity));
  return outcome;
}

double KwHistoryRate(const KwHistory *history, size_t step) {
  if (history->type == KW_PROBLEM_HEAT) return NAN;
  const double lastDofs = KwHistoryValue(history, step, KW_QUANTITY_DOFS);
  double n = 0, sumX = 0, sumY = 0, sumXX = 0, sumXY = 0;
  for (size_t i = step + 1; i-- > 0;) {
    const double x = log(KwHistoryValue(history, i, KW_QUANTITY_DOFS) / lastDofs);
    const double y = log(KwHistoryValue(history, i, KwHistoryAccuracy(history)));
    n += 1, sumX += x, sumY += y, sumXX += x * x, sumXY += x * y;
    if (fabs(x) >= log(4)) break;
  }
  const double rate = -(n * sumXY - sumX * sumY) / (n * sumXX - sumX * sumX);
  return isfinite(rate) ? rate : NAN;
}

double KwHistoryCostToReach(const KwHistory *history, KwQuantity accuracy, double target, KwQuantity cost) {
  if (history->type == KW_PROBLEM_HEAT)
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

void KwHistoryWriteHeader(FILE *out, bool timed) {
  fprintf(out, "step,%slevels,cells,dofs,nonzeros,estimate,error_l2,error_h1_semi,error_max,effectivity,iterations",
          timed ? "time," : "");
  for (int phase = 0; phase < KW_PHASE_COUNT; phase++) fprintf(out, ",time_%s", KwPhaseNames[phase]);
  fputc('\n', out);
}

static void WriteCount(FILE *out, int64_t count) {
  fputc(',', out);
  if (count >= 0) fprintf(out, "%lld", (long long)count);
}

static void WriteReal(FILE *out, double value) {
  fputc(',', out);
  if (isfinite(value) && value >= 0) fprintf(out, "%.12e", value);
}

void KwHistoryWriteRow(FILE *out, const KwStepRecord *record, bool timed) {
  const int64_t sizes[] = {record->levels, record->cells, record->dofs, record->nonzeros};
  const double errors[] = {record->estimate, record->errorL2, record->errorH1Semi, record->errorMax,
                           record->effectivity};
  fprintf(out, "%lld", (long long)record->step);
  if (timed) WriteReal(out, record->time);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(sizes); i++) WriteCount(out, sizes[i]);
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(errors); i++) WriteReal(out, errors[i]);
  WriteCount(out, record->iterations);
  for (int phase = 0; phase < KW_PHASE_COUNT; phase++) WriteReal(out, record->seconds[phase]);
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
  const char *error = KwHistoryQuantityName(history, KW_QUANTITY_ERROR);
  const char *rate = history->type == KW_PROBLEM_HEAT ? "time" : "rate";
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
  *entries++ = KwTableNumber('e', 3, KwHistoryValue(history, step, KW_QUANTITY_ESTIMATE));
  *entries++ = KwTableNumber('e', 3, KwHistoryValue(history, step, KW_QUANTITY_ERROR));
  *entries++ = KwTableNumber('f', 2, KwHistoryValue(history, step, KW_QUANTITY_EFFECTIVITY));
  *entries++ = history->type == KW_PROBLEM_HEAT ? KwTableNumber('g', 6, record->time)
                                                : KwTableNumber('f', 2, KwHistoryRate(history, step));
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
  case KW_STOP_STALLED: return "refining and coarsening undo each other";
  case KW_STOP_END_TIME: return "the end time is reached";
  case KW_STOP_INTERRUPTED: return "the run was interrupted";
  case KW_STOP_CAPACITY: return "the next step would not fit";
  case KW_STOP_NONE:
  case KW_STOP_COUNT: break;
  }
  return "the run failed";
}
