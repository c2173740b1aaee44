/* What an estimate tells the loop beyond the columns of the history. It is the same on all ranks. */
#pragma once
#include <stdbool.h>

typedef struct {
  double energy;       /* the energy norm of the solution */
  bool unresolvedData; /* a feature of the data may have been missed, so no goal of accuracy counts as reached */
} KwAssessment;
