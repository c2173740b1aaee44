#include "adapt/loop.h"

const char *const KwPhaseNames[KW_PHASE_COUNT] = {"space", "assemble", "solve", "estimate", "error", "adapt", "output"};

const char *const KwStopReasonNames[KW_STOP_COUNT] = {"none",  "steps",   "dofs",      "levels",   "estimate",
                                                      "error", "seconds", "unchanged", "end_time", "interrupted"};
