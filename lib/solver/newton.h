/* Newton's method for a nonlinear equation, stationary or in one implicit stage. All functions are collective. */
#pragma once
#include "solver/solver.h"

/* The residual vanishes where no value is given, with du/dt = massFactor (u - origin). */
typedef struct {
  KwSpace space;
  KwEquation *equation;
  const KwConstraints *constraints;
  double massFactor;
  Vec origin;    /* NULL if stationary */
  Vec extraLoad; /* may be NULL */
  bool undamped; /* every step is taken whole, and it soon gives up */
  KwSolverOptions options;
  const KwProgress *progress;
  /* Unless NULL, it is told whether the time now goes into assembling or into solving. */
  void (*announce)(void *context, bool assembles);
  void *context;
} KwNonlinearSystem;

/* Counts are added to. */
typedef struct {
  int64_t steps, linearIterations, nonzeros;
  bool converged;
  bool moved;                     /* the Jacobian at the start gave a direction */
  double residual;                /* the norm of the last one; NaN if there is none */
  char reason[KW_MESSAGE_LENGTH]; /* of a failure */
} KwNewtonOutcome;

/* The load that is left at u: -F(u), in the constrained rows too. */
PetscErrorCode KwAssembleResidual(const KwNonlinearSystem *system, Vec u, Vec *residual);

/* `solution` comes as the start, which need not have the constrained values. It leaves with a report if the iteration
   converges. Not to converge is no error. */
PetscErrorCode KwRunNewton(const KwNonlinearSystem *system, Vec solution, KwNewtonOutcome *outcome);

typedef struct {
  char text[KW_MESSAGE_LENGTH + 64];
} KwFailureText;

/* The last residual and the reason, to follow "Newton's method fails". It does not communicate. */
KwFailureText KwDescribeFailure(const KwNewtonOutcome *outcome);
