/* Linear solvers, through KSP. PETSc options override the choices made here. */
#pragma once
#include "solver/operator.h"
#include "solver/options.h"
#include "solver/report.h"

/* What `auto` stands for. The unknowns are those of one component. */
double KwMostDirectUnknowns(int dim, const KwSpaceOptions *space);
KwSolverType KwChooseSolver(const KwSolverOptions *options, int dim, const KwSpaceOptions *space, double unknowns);

/* BoomerAMG, or PETSc's own where that is missing. */
PetscErrorCode KwUseAlgebraicMultigrid(KSP ksp);

/* Whether a good start saves work. */
bool KwSolverIsIterative(const KwSolverOptions *options, KwSpace space);

/* Collective. `solution` comes as the start, and leaves with the constrained values in place and with a report. */
PetscErrorCode KwSolve(const KwSolverOptions *options, const KwLinearSystem *system, const KwProgress *progress,
                       Vec solution, int64_t *iterations);
