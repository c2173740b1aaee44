/* Solves for the change from the starting guess, and corrects the result until the corrections are small.

   The KSP sees the rounded matrix and one norm of the residual, which its largest rows rule. So each correction comes
   from KwOperator's residual, and is judged by its own size: that has the solution's unit in every row. */
#pragma once
#include "solver/operator.h"
#include "solver/report.h"

typedef struct {
  KwOperator *op;
  Vec load, solution; /* 0 at the constrained unknowns */
  double tolerance;
  double basisCondition; /* by how much the coefficients of a spline can exceed its values */
  double usualRate;      /* of the preconditioner's iterations, until their own is known */
  int patience;          /* of the first pass; see KwPass */
  const KwProgress *progress;

  KSPConvergedReason reason;
  int64_t iterations; /* is added to */
  KwSolveReport report;
} KwRefinement;

/* Collective. A failure of the solver is only a reason. */
PetscErrorCode KwRefineSolution(KSP ksp, KwRefinement *refinement);
