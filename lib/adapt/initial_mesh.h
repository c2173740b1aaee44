/* mesh.refine: refinement before the first solve. */
#pragma once
#include "analysis/run.h"

/* Collective. Makes the run's first space. */
PetscErrorCode KwRunCreateSpace(KwRun *run);
