#include "analysis/record.h"

const char *const KwPhaseNames[KW_PHASE_COUNT] = {"space", "assemble", "solve", "estimate", "error", "adapt", "output"};
const char *const KwStopReasonNames[KW_STOP_COUNT] = {
    [KW_STOP_NONE] = "none",           [KW_STOP_STEPS] = "steps",
    [KW_STOP_DOFS] = "dofs",           [KW_STOP_LEVELS] = "levels",
    [KW_STOP_ESTIMATE] = "estimate",   [KW_STOP_RELATIVE] = "relative",
    [KW_STOP_ERROR] = "error",         [KW_STOP_CONVERGED] = "converged",
    [KW_STOP_DIGITS] = "digits",       [KW_STOP_SECONDS] = "seconds",
    [KW_STOP_UNCHANGED] = "unchanged", [KW_STOP_STALLED] = "stalled",
    [KW_STOP_END_TIME] = "end-time",   [KW_STOP_INTERRUPTED] = "interrupted",
    [KW_STOP_CAPACITY] = "capacity"};
const char *const KwEstimatorNames[KW_ESTIMATOR_COUNT] = {"element",   "function", "exact", "recovery", "bubble",
                                                          "two-level", "majorant", "goal",  "custom"};

KwStepRecord KwEmptyRecord(int64_t step) {
  KwStepRecord record = {.step = step,
                         .levels = -1,
                         .cells = -1,
                         .dofs = -1,
                         .nonzeros = -1,
                         .iterations = -1,
                         .newton = -1,
                         .time = NAN,
                         .estimate = NAN,
                         .errorL2 = NAN,
                         .errorH1Semi = NAN,
                         .errorMax = NAN,
                         .effectivity = NAN,
                         .errorEnergy = NAN,
                         .estimateData = NAN,
                         .timeStep = NAN,
                         .estimateTime = NAN,
                         .guaranteed = -1,
                         .corrected = NAN};
  for (int type = 0; type < KW_ESTIMATOR_COUNT; type++) record.compared[type] = NAN;
  for (int k = 0; k < KW_MAX_QUANTITIES; k++) record.quantities[k] = NAN;
  return record;
}

#define AT(member) .offset = offsetof(KwStepRecord, member)
#define COMPARED(type) AT(compared[KW_ESTIMATOR_##type]), .optional = 1U << KW_ESTIMATOR_##type
enum { GUARANTEED = 1 << KW_ESTIMATOR_COUNT, CORRECTED = 2 * GUARANTEED };

/* In the order of history.csv. New ones go last. */
const KwColumn KwColumns[] = {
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
    {"newton", AT(newton), .count = true},
    {"estimate_element", COMPARED(ELEMENT)},
    {"estimate_function", COMPARED(FUNCTION)},
    {"estimate_exact", COMPARED(EXACT)},
    {"estimate_recovery", COMPARED(RECOVERY)},
    {"estimate_bubble", COMPARED(BUBBLE)},
    {"estimate_two_level", COMPARED(TWO_LEVEL)},
    {"estimate_majorant", COMPARED(MAJORANT)},
    {"estimate_goal", COMPARED(GOAL)},
    {"estimate_custom", COMPARED(CUSTOM)},
    {"guaranteed", AT(guaranteed), .count = true, .optional = GUARANTEED},
    {"goal_corrected", AT(corrected), .anySign = true, .optional = CORRECTED},
    {0},
};

unsigned KwOptionalColumns(const KwAdaptOptions *adapt) {
  return adapt->compared | (KwUsesEstimator(adapt, KW_ESTIMATOR_MAJORANT) ? GUARANTEED : 0) |
         (KwUsesEstimator(adapt, KW_ESTIMATOR_GOAL) ? CORRECTED : 0);
}

const KwColumn *KwFindColumn(const char *name) {
  for (const KwColumn *column = KwColumns; column->name; column++)
    if (strcmp(name, column->name) == 0) return column;
  return NULL;
}

double KwColumnValue(const KwStepRecord *record, const KwColumn *column) {
  const void *member = (const char *)record + column->offset;
  const double value = column->count ? (double)*(const int64_t *)member : *(const double *)member;
  return value >= 0 || column->anySign ? value : NAN;
}
