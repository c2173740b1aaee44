/* Refinement towards the mesh that the stopping rules need; see docs/methods.md. */
#pragma once
#include "adapt/decay.h"
#include "analysis/run.h"

/* Collective. The ancestry is that of the run's space, or empty, and becomes that of the refined one. */
PetscErrorCode KwRefineByPrediction(const KwRun *run, KwAncestry *ancestry, KwSpace *refined);
