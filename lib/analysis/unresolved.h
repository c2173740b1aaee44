/* Warnings of what the mesh leaves unresolved, and of what limits the estimate. Each kind is given once a run. */
#pragma once
#include "analysis/run.h"

/* Collective. For the step that is about to be reported. */
PetscErrorCode KwRunWarnOfUnresolved(KwRun *run, KwStopReason stop);
