/* What a run of an eigenvalue problem leaves of its modes. */
#pragma once
#include "operator/sampler.h"
#include "output/result.h"

/* Collective. In the last step of such a run, writes a file for each mode, and notes their estimates in the result. The
   sampling is that of the first mode. */
PetscErrorCode KwModesWrite(const char *directory, KwCase input, const KwStep *step, const KwSampling *sampling,
                            const KwMonitor *warner, KwRunResult *result);
