#include "form/free_constant.h"

#include "form/form.h"

PetscErrorCode KwPiecesCreate(KwGeometry geometry, KwPieces *pieces) {
  PetscFunctionBegin;
  int *queue = NULL;
  *pieces = (KwPieces){0};
  PetscCall(PetscMalloc1(geometry->patchCount, &pieces->ofPatch));
  PetscCall(PetscMalloc1(geometry->patchCount, &queue));
  for (int patch = 0; patch < geometry->patchCount; patch++) pieces->ofPatch[patch] = -1;
  for (int first = 0; first < geometry->patchCount; first++) {
    if (pieces->ofPatch[first] >= 0) continue;
    pieces->ofPatch[first] = pieces->count++;
    queue[0] = first;
    for (int head = 0, tail = 1; head < tail; head++)
      for (int side = 0; side < 2 * geometry->dim; side++) {
        const int next = geometry->patches[queue[head]].side[side].patch;
        if (next < 0 || pieces->ofPatch[next] >= 0) continue;
        pieces->ofPatch[next] = pieces->ofPatch[first];
        queue[tail++] = next;
      }
  }
  PetscCall(PetscFree(queue));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwPiecesDestroy(KwPieces *pieces) {
  PetscFunctionBegin;
  PetscCall(PetscFree(pieces->ofPatch));
  PetscCall(PetscFree(pieces->constants.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool HasSourceAt(KwProblem problem, const KwPointCondition *point) {
  for (size_t k = 0; k < problem->points.count; k++) {
    const KwPointCondition *other = &problem->points.items[k];
    double distance = 0;
    for (int r = 0; r < problem->geometry->spaceDim; r++) distance = hypot(distance, other->at[r] - point->at[r]);
    if (!other->dirichlet && other->component == point->component && distance <= 1e-9 * problem->geometry->diameter)
      return true;
  }
  return false;
}

static PetscErrorCode AssignPoint(MPI_Comm comm, KwProblem problem, int number, KwPieces *pieces) {
  PetscFunctionBegin;
  const KwPointCondition *point = &problem->points.items[number];
  KwPatchPoint *preimages = NULL;
  KwFreeConstant *constant = NULL;
  int count = 0;
  PetscCall(KwGeometryLocate(problem->geometry, point->at, &count, &preimages));
  for (size_t k = 0; count && k < pieces->constants.count; k++)
    if (pieces->constants.items[k].piece == pieces->ofPatch[preimages[0].patch] &&
        pieces->constants.items[k].component == point->component)
      constant = &pieces->constants.items[k];
  PetscCall(PetscFree(preimages));
  PetscCheck(constant, comm, KW_ERR_INPUT,
             "problem.points[%d]: a point can only fix a free constant, and a reaction or a dirichlet or robin side "
             "has fixed it; remove "
             "the point, or make the sides neumann (those left over are dirichlet)",
             point->entry);
  PetscCheck(constant->point < 0, comm, KW_ERR_INPUT,
             "problem.points[%d]: a point can only fix a free constant, and an earlier one has fixed it; for a second "
             "value, or against a rotation, use a dirichlet side with `part`",
             point->entry);
  PetscCheck(problem->geometry->dim == 1 || !HasSourceAt(problem, point), comm, KW_ERR_INPUT,
             "problem.points[%d]: the solution is infinite at a point source; fix its value elsewhere", point->entry);
  constant->point = number;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCheckPointValues(MPI_Comm comm, KwProblem problem) {
  PetscFunctionBegin;
  for (size_t k = 0; k < problem->points.count; k++)
    PetscCheck(!problem->points.items[k].dirichlet || problem->type == KW_PROBLEM_STATIONARY, comm, KW_ERR_INPUT,
               "problem.points[%d]: a point can only fix a free constant, which only a stationary problem has; to hold "
               "a value, use a dirichlet side with `part`",
               problem->points.items[k].entry);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwFindFreeConstants(MPI_Comm comm, KwProblem problem, const bool held[], KwPieces *pieces) {
  PetscFunctionBegin;
  const KwStructure *structure = KwProblemStructure(problem);
  for (int k = 0; k < pieces->count * problem->componentCount; k++)
    if (!held[k]) KwArrayAppend(&pieces->constants, (KwFreeConstant){k % pieces->count, k / pieces->count, -1});
  for (size_t k = 0; k < pieces->constants.count; k++) {
    const int c = pieces->constants.items[k].component;
    PetscCheck(
        structure->hasSink[c] || !structure->seesValue[c], comm, KW_ERR_INPUT,
        "problem.boundary: nothing fixes the level of %s, and the equation depends on that level, so it has many "
        "solutions or none; give %s a dirichlet or robin side",
        KwNameComponent(problem, c).text, KwNameComponent(problem, c).text);
  }
  for (size_t k = 0; k < problem->points.count; k++)
    if (problem->points.items[k].dirichlet) PetscCall(AssignPoint(comm, problem, (int)k, pieces));
  for (size_t k = 0; k < pieces->constants.count && pieces->count > 1; k++) {
    int patch = 0;
    while (pieces->ofPatch[patch] != pieces->constants.items[k].piece) patch++;
    PetscCheck(pieces->constants.items[k].point >= 0, comm, KW_ERR_INPUT,
               "problem.boundary: the domain has %d parts that are not joined, and nothing fixes the constant on the "
               "one with patch %d; give it a dirichlet or robin side, or a dirichlet entry in problem.points, or join "
               "the patches",
               pieces->count, patch + 1);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
