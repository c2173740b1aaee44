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

KwStepRecord KwEmptyRecord(int64_t step) {
  return (KwStepRecord){.step = step,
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
                        .estimateTime = NAN};
}
