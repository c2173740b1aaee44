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

static bool TouchesCollapsedSide(KwSpace space, KwLocal cell) {
  KwCellBox box;
  KwSpaceGetCell(space, cell, &box);
  return KwCellCollapsedSides(space->geometry, &box) != 0;
}

/* Bubbles see neither the faces nor the Dirichlet data. The residual stands in where they have no energy, and sets a
   floor on slivers and on cells that are stretched more than this. */
static PetscErrorCode AddBubblesUpTo(KwEstimation *estimation, double stretch, double squares[]) {
  PetscFunctionBegin;
  double *stretches = NULL;
  PetscCall(PetscCalloc1(estimation->residual.count, &stretches));
  const PetscErrorCode status = KwAddBubbles(estimation->solution, squares, stretches);
  for (KwLocal k = 0; k < estimation->residual.count; k++) {
    const KwCellNotes *notes = &estimation->notes[k];
    const double residual = PetscSqr(estimation->residual.cellValues[k] / KW_USUAL_EFFECTIVITY) / notes->factor;
    squares[k] = isinf(squares[k]) ? residual : squares[k] + notes->faces / notes->factor;
    if (stretches[k] > stretch || TouchesCollapsedSide(estimation->solution->space, k))
      squares[k] = fmax(squares[k], residual);
  }
  PetscCall(PetscFree(stretches));
  PetscCall(status);
  if (KwHasBoundaryError(estimation)) PetscCall(KwAddLifting(estimation->solution, squares, &(bool){false}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Here no residual can stand in. The bubbles of a stretched cell are stiff across it, and are scaled to its length. The
   jumps of the moments show the same error where the bubbles are blind. That of the Dirichlet data comes as a bound. */
static PetscErrorCode AddBendingBubbles(KwEstimation *estimation, double squares[]) {
  PetscFunctionBegin;
  double *stretches = NULL, *jumps = NULL;
  PetscCall(PetscCalloc2(estimation->residual.count, &stretches, estimation->residual.count, &jumps));
  PetscErrorCode status = KwAddBubbles(estimation->solution, squares, stretches);
  if (!status) status = KwAddMomentJumps(estimation->solution, jumps);
  for (KwLocal k = 0; k < estimation->residual.count; k++) {
    const KwCellNotes *notes = &estimation->notes[k];
    const double inside = isinf(squares[k]) ? 0 : squares[k] * fmax(1, PetscSqr(stretches[k] / 4));
    squares[k] = fmax(inside, jumps[k]) + (notes->faces + notes->boundary) / notes->factor;
  }
  PetscCall(PetscFree2(stretches, jumps));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddBubbles(KwEstimation *estimation, double squares[]) {
  return KwProblemStructure(estimation->solution->problem)->bends ? AddBendingBubbles(estimation, squares)
                                                                  : AddBubblesUpTo(estimation, 3, squares);
}

/* Recovery is blind where the solution is one polynomial, and to the reaction. The bubbles are not. It bears more
   stretch than they do, but misses the layers that a strong anisotropy makes. */
static PetscErrorCode AddRecovery(KwEstimation *estimation, double squares[]) {
  PetscFunctionBegin;
  double *recovered = NULL;
  PetscCall(AddBubblesUpTo(estimation, 10, squares));
  PetscCall(PetscCalloc1(estimation->residual.count, &recovered));
  const PetscErrorCode status = KwAddRecovery(estimation->solution, recovered);
  for (KwLocal k = 0; k < estimation->residual.count; k++) squares[k] = PetscMax(squares[k], recovered[k]);
  PetscCall(PetscFree(recovered));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const KwEstimator KwBubbleEstimator = {.objection = Object, .addSquares = AddBubbles, .bends = true};
const KwEstimator KwRecoveryEstimator = {.objection = Object, .addSquares = AddRecovery};
