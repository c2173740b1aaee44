#include "pde/free_constant.h"

#include "pde/equation.h"

static bool HoldsTheSolution(KwProblem problem, int patch, int side) {
  if (problem->conditionOfSide[patch][side] < 0) return false;
  const KwBoundaryCondition *condition = &problem->conditions[problem->conditionOfSide[patch][side]];
  if (condition->kind != KW_BOUNDARY_ROBIN) return condition->kind == KW_BOUNDARY_DIRICHLET;
  double alpha = 1;
  const bool noFactor = condition->alpha && KwCoefficientIsConstant(condition->alpha, &alpha) && alpha == 0;
  return !noFactor && !problem->geometry->patches[patch].side[side].collapsed;
}

/* Visits the patches that interfaces link to `first`, and tells whether any of their sides holds the solution. */
static bool VisitPart(KwProblem problem, int first, bool seen[], int queue[]) {
  bool held = false;
  seen[first] = true;
  queue[0] = first;
  for (int head = 0, tail = 1; head < tail; head++)
    for (int side = 0; side < 2 * problem->geometry->dim; side++) {
      const int next = problem->geometry->patches[queue[head]].side[side].patch;
      held = held || HoldsTheSolution(problem, queue[head], side);
      if (next < 0 || seen[next]) continue;
      seen[next] = true;
      queue[tail++] = next;
    }
  return held;
}

PetscErrorCode KwProblemHasFreeConstant(MPI_Comm comm, KwProblem problem, bool *free) {
  PetscFunctionBegin;
  const int count = problem->geometry->patchCount;
  int *queue = NULL, parts = 0, loose = -1;
  bool *seen = NULL;
  PetscCall(PetscCalloc2(count, &seen, count, &queue));
  for (int patch = 0; patch < count; patch++) {
    if (seen[patch]) continue;
    parts++;
    if (!VisitPart(problem, patch, seen, queue) && loose < 0) loose = patch;
  }
  PetscCall(PetscFree2(seen, queue));
  *free = loose >= 0 && !KwProblemHasReaction(problem);
  PetscCheck(!*free || parts == 1, comm, KW_ERR_INPUT,
             "problem.boundary: the domain has %d parts that are not joined, and nothing fixes the constant on the one "
             "with patch %d; give it a dirichlet or robin side, or join the patches",
             parts, loose + 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
