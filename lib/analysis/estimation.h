/* What the analyses of all equations share: assembling and estimating. All of these are collective. */
#pragma once
#include "analysis/run.h"
#include "solver/newton.h"

/* The first call warns of an equation that contradicts `exact`. */
PetscErrorCode KwRunCheckExact(KwRun *run, double time);
/* Stiffness, unless it stands, and load on the run's space; then that check. */
PetscErrorCode KwRunAssemble(KwRun *run, KwEquation *equation, Mat *stiffness, Vec *load);
/* A stationary one, whose phases and progress are the run's. Neither of these two communicates. */
KwNonlinearSystem KwRunNonlinearSystem(KwRun *run, KwEquation *equation, const KwConstraints *constraints);
void KwRunCountNewton(KwRun *run, const KwNewtonOutcome *outcome);
/* Estimates with the chosen estimator, and measures the errors if there is an exact solution. */
PetscErrorCode KwRunEstimate(KwRun *run, const KwSolution *solution);
/* Its last part, which does not communicate: sets the record's estimate and the assessment from the indicators. */
void KwRunAssess(KwRun *run);
/* KwRunEstimate for the L2 projection of problem.initial. */
PetscErrorCode KwRunEstimateProjection(KwRun *run, const KwSolution *solution);
/* The estimate sums over the unknowns, so one whose energy is small in its units can be far off unseen. */
PetscErrorCode KwRunWarnOfImbalance(KwRun *run);
