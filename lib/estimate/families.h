/* The parts of the estimators that are near the true error. Each is collective, and adds to a square of the energy norm
   for each local cell. docs/estimators.md derives them. */
#pragma once
#include "estimate/estimate.h"

/* The distance of the gradient from its L2 projection onto the space, taken apart at interfaces and breaks. */
PetscErrorCode KwAddRecovery(const KwSolution *solution, double squares[]);

/* The part of the error that polynomials of one degree more, which vanish round the cell, can show. It is infinite
   where they have no energy. `stretches` rise to the ratio of each cell's length to its thickness, as the diffusion
   measures them; the bubbles see about that much less of an error along it. */
PetscErrorCode KwAddBubbles(const KwSolution *solution, double squares[], double stretches[]);
/* For an equation of fourth order: the error that the jumps of its moments show. */
PetscErrorCode KwAddMomentJumps(const KwSolution *solution, double squares[]);
/* Those of the largest unknown on one cell. */
int KwCountBubbles(KwProblem problem, const KwSpaceOptions *options);

/* The energy of a function that equals the error of the Dirichlet data on those sides. `continuous` says whether the
   construction gives one that is continuous, so that this bounds the least such energy. */
PetscErrorCode KwAddLifting(const KwSolution *solution, double squares[], bool *continuous);

/* What spoils the proof of the next bound; the same on all ranks. */
typedef struct {
  bool degenerate; /* see KwCellBounds */
  bool negative;   /* the reaction or a Robin alpha, somewhere */
} KwFlaws;

/* For diffusion with reaction. The root of their sum bounds the residual's norm over the functions that vanish on the
   Dirichlet sides. */
PetscErrorCode KwAddEquilibration(const KwSolution *solution, double squares[], KwFlaws *flaws);
