/* The estimators `bubble` and `recovery`, which need no solve of the equation. */
#include "analysis/estimator.h"
#include "estimate/families.h"

/* A cell's matrix then takes 32 MB for the lanes of a batch. */
enum { MOST_BUBBLES = 1000 };

static const char *Object(const KwLoopSettings *settings) {
  return KwCountBubbles(settings->problem, &settings->space) > MOST_BUBBLES
             ? "would solve for more than 1000 bubbles on each cell; lower space.degree, or use two-level"
             : NULL;
}

/* Bubbles see neither the faces nor the Dirichlet data. Where they have no energy, the residual stands in. */
static PetscErrorCode AddBubbles(KwEstimation *estimation, double squares[]) {
  PetscFunctionBegin;
  PetscCall(KwAddBubbles(estimation->solution, squares));
  for (KwLocal k = 0; k < estimation->residual.count; k++) {
    const KwCellNotes *notes = &estimation->notes[k];
    if (isinf(squares[k]))
      squares[k] = PetscSqr(estimation->residual.cellValues[k] / KW_USUAL_EFFECTIVITY) / notes->factor;
    else
      squares[k] += notes->faces / notes->factor;
  }
  if (KwHasBoundaryError(estimation)) PetscCall(KwAddLifting(estimation->solution, squares, &(bool){false}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Recovery is blind where the solution is one polynomial, and to the reaction. The bubbles are not. */
static PetscErrorCode AddRecovery(KwEstimation *estimation, double squares[]) {
  PetscFunctionBegin;
  double *recovered = NULL;
  PetscCall(AddBubbles(estimation, squares));
  PetscCall(PetscCalloc1(estimation->residual.count, &recovered));
  const PetscErrorCode status = KwAddRecovery(estimation->solution, recovered);
  for (KwLocal k = 0; k < estimation->residual.count; k++) squares[k] = PetscMax(squares[k], recovered[k]);
  PetscCall(PetscFree(recovered));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const KwEstimator KwBubbleEstimator = {.objection = Object, .addSquares = AddBubbles};
const KwEstimator KwRecoveryEstimator = {.objection = Object, .addSquares = AddRecovery};
