/* Coarsening between two time steps, and the error that it makes. */
#pragma once
#include "adapt/adaptation.h"

/* Collective. After KwHeatAdvance: makes the next mesh, if it is to be coarser, and puts the past fields on it. */
PetscErrorCode KwHeatCoarsen(KwRun *run, KwAdaptation *adaptation);
