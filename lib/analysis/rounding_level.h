/* The size that the estimate would have if rounding were the only error. */
#pragma once
#include "analysis/run.h"

typedef struct {
  double certain;  /* up to this, an estimate is rounding */
  double possible; /* and up to this it may be: stretched cells and large coordinates can raise it so far */
} KwRoundingLevel;

/* Collective. For the run's solution, and an estimate of the energy norm or, in an approximation, of the maximum. */
PetscErrorCode KwMeasureRoundingLevel(const KwRun *run, KwRoundingLevel *level);
