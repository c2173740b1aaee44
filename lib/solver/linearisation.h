/* The residual and the Jacobian of Newton's method at an iterate. All functions are collective. */
#pragma once
#include "solver/newton.h"

typedef struct {
  const KwNonlinearSystem *system;
  KwNewtonOutcome *outcome;
  KwFault fault;     /* the latest */
  KwConstraints gap; /* its values are those of a correction */
  Mat matrix;
  KSP solver;
  Vec state, rate, load, lifted; /* the first two of the matrix; the last is it times the constrained part of F */
  double scale[KW_MAX_COMPONENTS];
  bool converged, stuck;
  KwSolveReport report;
} KwNewton;

/* Bad input ends the iteration, and stays. Any other fault only says that this iterate will not do. */
bool KwNewtonNote(KwNewton *newton, const KwFault *fault);

/* F, which is u - g in the constrained rows. */
PetscErrorCode KwNewtonEvaluate(KwNewton *newton, Vec u, Vec F, bool *finite);
/* Into the outcome. */
PetscErrorCode KwNewtonNoteResidual(KwNewton *newton, Vec F);
/* Assembles J at u. */
PetscErrorCode KwNewtonLinearise(KwNewton *newton, Vec u, Vec F);
/* z = J^-1 F, where `left` is the share of the constrained part that F still has since J was assembled. */
PetscErrorCode KwNewtonCorrect(KwNewton *newton, Vec F, double left, double tolerance, Vec z, bool *solved);
