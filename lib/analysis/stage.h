/* One implicit stage of a time step, M (u - w) / length + A u = f. All of these
   that return an error code are collective. */
#pragma once
#include "analysis/time_state.h"

PetscErrorCode KwStageOperatorsDestroy(KwStageOperators *operators);

/* Assembles the masses, unless they stand. */
PetscErrorCode KwStagePrepareMass(KwRun *run);
/* Assembles all that is missing, or differs at that time. The functions below use it. */
PetscErrorCode KwStagePrepare(KwRun *run, double time);

/* For a nonlinear equation, assembles A and M at that state, as homogeneous stages and KwStageEnergy need. The rate may
   be NULL. */
PetscErrorCode KwStageLinearise(KwRun *run, Vec state, Vec rate);

/* Turns `field` from w into u, and sets `change` to u - w. If `homogeneous`, source and boundary data are 0, which is
   how an error evolves; few digits are then computed. */
PetscErrorCode KwStageSolve(KwRun *run, double length, bool homogeneous, Vec field, Vec change);

/* v^T matrix v */
PetscErrorCode KwQuadraticForm(Mat matrix, Vec v, double *value);
/* v^T A v, with no rounding errors from the mean of v. */
PetscErrorCode KwStageEnergy(const KwStageOperators *operators, Vec v, double *energy);
/* The L2 norm of a - b. NULL stands for 0. */
PetscErrorCode KwStageDistance(const KwStageOperators *operators, Vec a, Vec b, double *distance);
/* The same for each unknown; `a` is not NULL. */
PetscErrorCode KwStageDistances(const KwRun *run, Vec a, Vec b, double distances[]);
/* The mean, weighted by the capacity. */
PetscErrorCode KwStageMean(const KwStageOperators *operators, Vec field, double *mean);
