/* What a run of a case leaves in memory. */
#pragma once
#include "input/case.h"
#include "output/history.h"

/* The same on all ranks. */
typedef struct {
  KwHistory history;
  KwStopReason stop; /* KW_STOP_NONE unless the last step was reached */
  KwFault failure;
  double *probes; /* [probeCount][the width of the fields], from the last step; NULL before it */
  KW_ARRAY(char *) warnings;
  double seconds;
} KwRunResult;

PetscErrorCode KwRunResultDestroy(KwRunResult *result);
