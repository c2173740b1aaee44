/* The norms of the difference between two solutions of one problem, on unrelated meshes. They are integrated on the
   pieces that a cell of the one has in common with a cell of the other, where both are smooth. */
#pragma once
#include "operator/solution.h"
#include "projection/overlay.h"

typedef struct {
  double h1Semi, energy;
} KwDifference;

/* Collective. The overlay's host is the space of the reference, whose problem has no exact solution. A nonlinear
   problem's energy norm is that at the reference. */
PetscErrorCode KwMeasureDifference(KwOverlay *overlay, const KwSolution *reference, KwSpace space, Vec solution,
                                   KwDifference *difference);
