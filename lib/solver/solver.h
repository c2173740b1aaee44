/* Linear solvers, through KSP. PETSc options override the choices made here. */
#pragma once
#include "assembly/constraints.h"
#include "solver/options.h"

#include <petscksp.h>

/* A symmetric system on a space, as KwConstraintsApply leaves it. */
typedef struct {
  KwSpace space;
  Mat matrix;
  Vec load;
  const KwConstraints *constraints;
  /* The matrix is the equation's stiffness plus this multiple of the mass; multigrid may assemble it in another basis.
   */
  KwEquation *equation;
  double massFactor;
  /* Unless NULL, where a solver that succeeds is left for the next call, which must have the same matrix, options and
     progress. The caller destroys it. */
  KSP *kept;
} KwLinearSystem;

/* What `auto` stands for. */
KwSolverType KwChooseSolver(const KwSolverOptions *options, int dim, const KwSpaceOptions *space, double unknowns);

/* Whether a good start saves work. */
bool KwSolverIsIterative(const KwSolverOptions *options, KwSpace space);

/* Collective. `solution` comes as the start, and leaves with the constrained values in place. */
PetscErrorCode KwSolve(const KwSolverOptions *options, const KwLinearSystem *system, const KwProgress *progress,
                       Vec solution, int64_t *iterations);
