/* What a run of a case leaves in memory. */
#pragma once
#include "input/case.h"
#include "output/history.h"

/* The same on all ranks. */
typedef struct {
  KwHistory history;
  KwStopReason stop; /* KW_STOP_NONE unless the last step was reached */
  KwFault failure;
  double *probes;               /* [probeCount][the width of the fields], from the last step; NULL before it */
  double (*places)[KW_MAX_DIM]; /* of each quantity that is an extremum, from the last step; NULL before it */
  double *eigenvalueEstimates;  /* from the last step; NULL before it */
  KW_ARRAY(char *) warnings;
  double seconds;
} KwRunResult;

/* NULL unless the quantity is a max or a min, and the last step has found it. */
const double *KwPlaceOfExtremum(KwCase input, const KwRunResult *result, int quantity);

PetscErrorCode KwRunResultDestroy(KwRunResult *result);
