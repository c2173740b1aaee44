/* The run's mesh with every cell split, on which some estimators look for the error. All of these are collective. */
#pragma once
#include "analysis/run.h"

typedef struct {
  KwSpace space;
  Mat K;           /* from the run's space, for all components */
  PetscSF origins; /* from its cells */
  Vec coarse;      /* the run's solution in this space */
  Vec solution;    /* NULL until it is solved for */
} KwFiner;

/* Unless the indicators are NULL, the few cells that hold much of their sum are split further. After an error it is
 * still to be destroyed. */
PetscErrorCode KwFinerCreate(const KwRun *run, const KwIndicators *indicators, KwFiner *finer);
PetscErrorCode KwFinerDestroy(KwFiner *finer);

PetscErrorCode KwFinerSolve(const KwRun *run, KwFiner *finer);

/* Adds the number of each fine cell to that of the run's cell that holds it. */
PetscErrorCode KwFinerSum(const KwFiner *finer, const double fine[], double coarse[]);

static inline KwSolution KwFinerSolution(const KwRun *run, const KwFiner *finer, Vec field) {
  return (KwSolution){
      .space = finer->space, .problem = run->settings->problem, .time = KwRunSolution(run).time, .solution = field};
}

/* The run's, but never looser than the default: the difference of two solutions must not be the solver's error. */
static inline KwSolverOptions KwFinerSolver(const KwRun *run) {
  return (KwSolverOptions){run->settings->solver.type,
                           fmin(run->settings->solver.tolerance, KW_DEFAULT_SOLVER_TOLERANCE)};
}
