/* The values of the unknowns on Dirichlet sides. A condition on part of a side holds on every cell that the part
   touches, so the functions that stay free vanish on all of the part, and the excess shrinks with the cells. */
#include "base/log.h"
#include "form/boundary.h"
#include "operator/components.h"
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
  PetscCall(KwWalkCreate(space, KwSpaceRule(space, 0, 1),
                         (KwSubject){KW_TOPIC_PARTS, problem, NULL, equation->time, equation->component, NULL}, NULL,
                         &walk));
  PetscCall(KwBatchAllocate(&walk.batch, &numbers));
  PetscCall(KwWalkAddBoundary(&walk, sides));
  while (KwWalkNext(&walk)) {
    PetscCall(KwEquationConditions(equation, &walk.points, (double *)numbers));
    for (int lane = 0; lane < walk.batch.used; lane++)
      for (int q = 0; q < walk.batch.pointCount; q++) {
        const int number = (int)numbers[q][lane];
        int *first = &(*held)[walk.batch.cell[lane]][walk.leg->side];
        if (*first < 0 && number >= 0 && problem->conditions.items[number].kind == KW_BOUNDARY_DIRICHLET)
          *first = number;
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

typedef struct {
  KwEquation *equation;
  const KwTrace *trace;
  KW_ARRAY(double) arrays;
  KwProjectionTerms terms;
} Context;

static PetscErrorCode DirichletTerms(void *pointer, const KwWalk *walk, const KwTerms **terms) {
  PetscFunctionBegin;
  Context *context = pointer;
  const KwLocal count = walk->points.positions.count;
  const int condition = context->trace->groups.items[walk->leg->block - context->trace->blocks.items];
  PetscCall(KwArrayReserve(&context->arrays, 2 * (size_t)count));
  double *ones = context->arrays.items, *data = ones + count;
  for (KwLocal q = 0; q < count; q++) ones[q] = 1;
  PetscCall(KwEquationDirichlet(context->equation, &walk->points, condition, data));
  *terms = KwSetProjectionTerms(&context->terms, ones, data);
  PetscFunctionReturn(PETSC_SUCCESS);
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
  PetscCall(KwSelectSides(equation, true, collapsed, &sides, &any));
  const bool inParts = !collapsed && equation->problem->parts.count > 0;
  if (any && inParts) PetscCall(FindHeldFaces(space, equation, sides, &held));
  if (any) PetscCall(KwTraceCreateOnFaces(space, sides, held, &trace));
  PetscCall(PetscFree(held));
  PetscCall(PetscFree(sides));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);

  PetscCall(KwTraceNumber(space, &trace));
  Context context = {.equation = equation, .trace = &trace};
  const KwWeakForm form = {.space = space,
                           .dofs = &trace.dofs,
                           .blockCount = (int)trace.blocks.count,
                           .blocks = trace.blocks.items,
                           .parametric = collapsed,
                           .componentCount = 1,
                           .terms = DirichletTerms,
                           .context = &context,
                           .subject = {collapsed ? KW_TOPIC_NONE : KW_TOPIC_DIRICHLET, equation->problem, NULL,
                                       equation->time, equation->component, NULL},
                           .fault = &equation->fault};
  Mat mass = NULL;
  Vec load = NULL;
  PetscErrorCode status = KwAssemble(&form, &mass, &load);
  if (!status && inParts) PetscCall(PullTowardsMeans(space, &trace, mass, load));
  if (!status) status = SolveOnTrace(&trace, mass, load, *anyFixed, fixed, values);
  *anyFixed = true;
  PetscCall(PetscFree(context.arrays.items));
  PetscCall(MatDestroy(&mass));
  PetscCall(VecDestroy(&load));
  PetscCall(KwTraceDestroy(&trace));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProjectComponent(KwSpace space, KwEquation *equation, bool fixed[], double values[]) {
  PetscFunctionBegin;
  const int count = equation->problem->componentCount;
  bool anyFixed = false, *ownFixed = NULL;
  double *own = NULL;
  PetscCall(PetscCalloc2(space->dofs.ownedCount, &ownFixed, space->dofs.ownedCount, &own));
  PetscErrorCode status = ProjectOnSides(space, equation, true, &anyFixed, ownFixed, own);
  if (!status) status = ProjectOnSides(space, equation, false, &anyFixed, ownFixed, own);
  for (ptrdiff_t i = 0; i < space->dofs.ownedCount; i++) {
    fixed[i * count + equation->component] = ownFixed[i];
    values[i * count + equation->component] = own[i];
  }
  PetscCall(PetscFree2(ownFixed, own));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwProjectDirichlet(KwSpace space, KwEquation *equation, KwConstraints *constraints) {
  PetscFunctionBegin;
  const int count = equation->problem->componentCount;
  PetscErrorCode status = PETSC_SUCCESS;
  bool *fixed = NULL;
  double *values = NULL;
  *constraints = (KwConstraints){0};
  PetscCall(KwCreateComponents(space, count, &constraints->values));
  PetscCall(KwLogBegin(KW_EVENT_DIRICHLET));
  PetscCall(PetscCalloc1((size_t)space->dofs.ownedCount * count, &fixed));
  PetscCall(VecGetArray(constraints->values, &values));
  for (equation->component = 0; !status && equation->component < count; equation->component++)
    status = ProjectComponent(space, equation, fixed, values);
  equation->component = 0;
  PetscCall(VecRestoreArray(constraints->values, &values));
  for (KwLocal i = 0; i < space->dofs.ownedCount * count; i++)
    if (fixed[i]) KwArrayAppend(&constraints->rows, space->dofs.first * count + i);
  PetscCall(PetscFree(fixed));
  PetscCall(KwLogEnd(KW_EVENT_DIRICHLET));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
