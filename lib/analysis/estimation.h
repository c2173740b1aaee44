/* What the analyses of all equations share: assembling and estimating. All of these are collective. */
#pragma once
#include "analysis/run.h"
#include "form/equation.h"

/* Stiffness, unless it stands, and load on the run's space. The first call warns of a source that contradicts
   `exact`. */
PetscErrorCode KwRunAssemble(KwRun *run, KwEquation *equation, Mat *stiffness, Vec *load);
/* Estimates with the chosen estimator, and measures the errors if there is an exact solution. */
PetscErrorCode KwRunEstimate(KwRun *run, const KwSolution *solution);
/* The same for the L2 projection of problem.initial. */
PetscErrorCode KwRunEstimateProjection(KwRun *run, const KwSolution *solution);
