/* The values of the unknowns on Dirichlet sides. A condition on part of a side holds on every cell that the part
   touches, so the functions that stay free vanish on all of the part, and the excess shrinks with the cells. */
#include "base/log.h"
#include "form/boundary.h"
#include "operator/constraints.h"
#include "operator/walk.h"
#include "space/trace.h"

/* For each side of each local cell, the first Dirichlet condition that holds on some of it, or -1. PetscFree them. */
static PetscErrorCode FindHeldFaces(KwSpace space, KwEquation *equation, int (*sides)[KW_MAX_SIDES],
                                    int (**held)[KW_MAX_SIDES]) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  KwWalk walk;
  KwLanes *numbers = NULL;
  PetscCall(PetscMalloc1(space->cellCount + 1, held));
  memset(*held, -1, space->cellCount * sizeof **held);
  PetscCall(KwWalkCreate(space, KwSpaceRule(space, 0, 1), (KwSubject){KW_TOPIC_PARTS, problem, NULL, equation->time},
                         NULL, &walk));
  PetscCall(KwBatchAllocate(&walk.batch, &numbers));
  PetscCall(KwWalkAddBoundary(&walk, sides));
  while (KwWalkNext(&walk)) {
    PetscCall(KwEquationConditions(equation, &walk.points, (double *)numbers));
    for (int lane = 0; lane < walk.batch.used; lane++)
      for (int q = 0; q < walk.batch.pointCount; q++) {
        const int number = (int)numbers[q][lane];
        int *first = &(*held)[walk.batch.cell[lane]][walk.leg->side];
        if (*first < 0 && number >= 0 && problem->conditions[number].kind == KW_BOUNDARY_DIRICHLET) *first = number;
      }
  }
  PetscCall(KwWalkDestroy(&walk));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On part of a side the functions may depend on each other. A slight pull towards the local mean of the data makes
   their values unique, and keeps a constant exact. */
static PetscErrorCode PullTowardsMeans(KwSpace space, const KwTrace *trace, Mat mass, Vec load) {
  PetscFunctionBegin;
  static const double pull = 1e-9;
  Vec unity = NULL, means = NULL, diagonal = NULL;
  double *all = NULL, *own = NULL;
  PetscCall(PetscMalloc1(space->dofs.ownedCount, &all));
  PetscCall(KwSpaceGetUnity(space, all));
  PetscCall(VecDuplicate(load, &unity));
  PetscCall(VecDuplicate(load, &means));
  PetscCall(VecDuplicate(load, &diagonal));
  PetscCall(VecGetArrayWrite(unity, &own));
  for (KwLocal i = 0; i < trace->dofs.ownedCount; i++) own[i] = all[trace->spaceDof[i]];
  PetscCall(VecRestoreArrayWrite(unity, &own));
  PetscCall(MatMult(mass, unity, means));
  PetscCall(VecPointwiseDivide(means, load, means));
  PetscCall(VecPointwiseMult(means, means, unity));
  PetscCall(MatGetDiagonal(mass, diagonal));
  PetscCall(VecScale(diagonal, pull));
  PetscCall(MatDiagonalSet(mass, diagonal, ADD_VALUES));
  PetscCall(VecPointwiseMult(means, means, diagonal));
  PetscCall(VecAXPY(load, 1, means));
  PetscCall(VecDestroy(&unity));
  PetscCall(VecDestroy(&means));
  PetscCall(VecDestroy(&diagonal));
  PetscCall(PetscFree(all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DirichletTerms(const KwIntegral *integral, const KwPoints *points, const KwTerms *terms) {
  for (KwLocal q = 0; q < points->positions.count; q++) terms->reaction[q] = 1;
  return KwEquationDirichlet(integral->context, points, integral->condition, terms->source);
}

/* Solves on the trace with the unknowns that are already fixed held, and fixes the rest. */
static PetscErrorCode SolveOnTrace(const KwTrace *trace, Mat mass, Vec load, bool anyFixed, bool fixed[],
                                   double values[]) {
  PetscFunctionBegin;
  KwConstraints held = {0};
  Vec solution = NULL;
  double *array = NULL;
  PetscCall(VecDuplicate(load, &solution));
  if (anyFixed) {
    PetscCall(VecDuplicate(load, &held.values));
    PetscCall(VecGetArray(held.values, &array));
    for (KwLocal i = 0; i < trace->dofs.ownedCount; i++) {
      array[i] = values[trace->spaceDof[i]];
      if (fixed[trace->spaceDof[i]]) KwArrayAppend(&held.rows, trace->dofs.first + i);
    }
    PetscCall(VecRestoreArray(held.values, &array));
    PetscCall(KwConstraintsApply(&held, mass, load));
    PetscCall(KwConstraintsDestroy(&held));
  }
  const PetscErrorCode status = KwSolveMass("boundary_", mass, load, solution);
  PetscCall(VecGetArray(solution, &array));
  for (KwLocal i = 0; i < trace->dofs.ownedCount; i++) {
    if (!fixed[trace->spaceDof[i]]) values[trace->spaceDof[i]] = array[i];
    fixed[trace->spaceDof[i]] = true;
  }
  PetscCall(VecRestoreArray(solution, &array));
  PetscCall(VecDestroy(&solution));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectOnSides(KwSpace space, KwEquation *equation, bool collapsed, bool *anyFixed, bool fixed[],
                                     double values[]) {
  PetscFunctionBegin;
  int(*sides)[KW_MAX_SIDES] = NULL, (*held)[KW_MAX_SIDES] = NULL;
  bool any = false;
  KwTrace trace = {0};
  PetscCall(KwSelectSides(equation->problem, true, collapsed, &sides, &any));
  const bool inParts = !collapsed && equation->problem->parts.count > 0;
  if (any && inParts) PetscCall(FindHeldFaces(space, equation, sides, &held));
  if (any) PetscCall(KwTraceCreateOnFaces(space, sides, held, &trace));
  PetscCall(PetscFree(held));
  PetscCall(PetscFree(sides));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);

  KwWeakForm form = {
      .space = space,
      .dofs = &trace.dofs,
      .subject = {collapsed ? KW_TOPIC_NONE : KW_TOPIC_DIRICHLET, equation->problem, NULL, equation->time},
      .fault = &equation->fault};
  Mat mass = NULL;
  Vec load = NULL;
  PetscCall(KwTraceNumber(space, &trace));
  for (size_t b = 0; b < trace.blocks.count; b++)
    KwArrayAppend(&form.integrals, (KwIntegral){.block = &trace.blocks.items[b],
                                                .reaction = true,
                                                .source = true,
                                                .parametric = collapsed,
                                                .terms = DirichletTerms,
                                                .context = equation,
                                                .condition = trace.groups.items[b]});
  PetscErrorCode status = KwAssemble(&form, &mass, &load);
  if (!status && inParts) PetscCall(PullTowardsMeans(space, &trace, mass, load));
  if (!status) status = SolveOnTrace(&trace, mass, load, *anyFixed, fixed, values);
  *anyFixed = true;
  PetscCall(MatDestroy(&mass));
  PetscCall(VecDestroy(&load));
  PetscCall(KwTraceDestroy(&trace));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProjectDirichlet(KwSpace space, KwEquation *equation, KwConstraints *constraints) {
  PetscFunctionBegin;
  bool anyFixed = false, *fixed = NULL;
  double *values = NULL;
  *constraints = (KwConstraints){0};
  PetscCall(KwSpaceCreateVector(space, &constraints->values));
  PetscCall(KwLogBegin(KW_EVENT_DIRICHLET));
  PetscCall(PetscCalloc1(space->dofs.ownedCount, &fixed));
  PetscCall(VecGetArray(constraints->values, &values));
  PetscErrorCode status = ProjectOnSides(space, equation, true, &anyFixed, fixed, values);
  if (!status) status = ProjectOnSides(space, equation, false, &anyFixed, fixed, values);
  PetscCall(VecRestoreArray(constraints->values, &values));
  for (KwLocal i = 0; i < space->dofs.ownedCount; i++)
    if (fixed[i]) KwArrayAppend(&constraints->rows, space->dofs.first + i);
  PetscCall(PetscFree(fixed));
  PetscCall(KwLogEnd(KW_EVENT_DIRICHLET));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
