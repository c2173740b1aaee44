#include "form/dirichlet_jump.h"

#include "geometry/net.h"

/* A difference is a jump if most of it remains while the distance shrinks from the one parameter to the other. */
static const double far = 1e-6, near = 1e-14, remaining = 0.7;

typedef struct {
  double value; /* NaN where no Dirichlet condition holds */
  double x[KW_MAX_DIM];
  KwCoefficient cause;
} Sample;

/* Moves a point into the patch, by twice the tolerance, from one of its sides. */
static void StepFrom(KwGeometry geometry, const KwPatchPoint *point, int side, double x[KW_MAX_DIM]) {
  double jacobian[KW_MAX_DIM][KW_MAX_DIM];
  const int i = KwSideDirection(side);
  KwGeometryEvaluate(geometry, point, NULL, jacobian);
  const double length = KwNorm((double[]){jacobian[0][i], jacobian[1][i], jacobian[2][i]});
  for (int r = 0; length > 0 && r < KW_MAX_DIM; r++)
    x[r] += (KwSideIsUpper(side) ? -2 : 2) * geometry->tolerance * jacobian[r][i] / length;
}

/* Switches are decided away from `edge`, unless that is -1. */
static PetscErrorCode Take(KwEquation *equation, const KwPatchPoint *point, int side, int edge, Sample *sample) {
  PetscFunctionBegin;
  KwProblem problem = equation->problem;
  const KwFault before = equation->fault;
  double along[KW_MAX_DIM], inside[KW_MAX_DIM], number = -1, *x = sample->x;
  KwGeometryEvaluate(problem->geometry, point, x, NULL);
  memcpy(along, x, sizeof along);
  if (edge >= 0) StepFrom(problem->geometry, point, edge, along);
  memcpy(inside, along, sizeof inside);
  StepFrom(problem->geometry, point, side, inside);
  const KwPoints points = {.positions = {1,
                                         problem->geometry->spaceDim,
                                         {x, x + 1, x + 2},
                                         equation->time,
                                         {inside, inside + 1, inside + 2}},
                           .patch = point->patch,
                           .side = side,
                           .along = {along, along + 1, along + 2}};
  sample->value = NAN;
  sample->cause = NULL;
  equation->fault.code = PETSC_SUCCESS;
  PetscCall(KwEquationConditions(equation, &points, &number));
  const KwBoundaryCondition *condition = number < 0 ? NULL : &problem->conditions.items[(int)number];
  if (condition && condition->kind == KW_BOUNDARY_DIRICHLET) {
    PetscCall(KwEquationDirichlet(equation, &points, (int)number, &sample->value));
    sample->cause = condition->data ? condition->data : problem->exact[equation->component];
  }
  if (equation->fault.code) sample->value = NAN;
  equation->fault = before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Judge(const Sample ends[2], double farDifference, double least, KwDirichletJump *jump) {
  const double difference = fabs(ends[0].value - ends[1].value);
  const Sample *named = &ends[!ends[0].cause || (ends[1].cause && fabs(ends[1].value) > fabs(ends[0].value))];
  *jump = (KwDirichletJump){.cause = named->cause};
  memcpy(jump->x, ends[0].x, sizeof jump->x);
  if (difference > least && difference > remaining * farDifference) jump->height = difference;
}

PetscErrorCode KwFindJumpNear(KwEquation *equation, KwPatchPoint point, int side, int direction, double radius,
                              double least, KwDirichletJump *jump) {
  PetscFunctionBegin;
  /* What lies within the tolerance of the side's ends is a jump at the edge, if it is one. */
  const double margin = 4 * equation->problem->geometry->tolerance / equation->problem->geometry->diameter;
  double *u = &point.parameter[direction], farDifference = 0;
  radius = PetscMax(radius, far / 2);
  double bounds[2] = {PetscMax(*u - 1.01 * radius, margin), PetscMin(*u + radius, 1 - margin)};
  Sample ends[2], middle;
  *jump = (KwDirichletJump){0};
  if (bounds[0] >= bounds[1]) PetscFunctionReturn(PETSC_SUCCESS);
  for (int end = 0; end < 2; end++) {
    *u = bounds[end];
    PetscCall(Take(equation, &point, side, -1, &ends[end]));
  }
  while (bounds[1] - bounds[0] > near && fabs(ends[0].value - ends[1].value) > least) {
    if (farDifference == 0 && bounds[1] - bounds[0] < 1.5 * far) farDifference = fabs(ends[0].value - ends[1].value);
    *u = (bounds[0] + bounds[1]) / 2;
    PetscCall(Take(equation, &point, side, -1, &middle));
    const int replaced = fabs(middle.value - ends[0].value) > fabs(middle.value - ends[1].value);
    bounds[replaced] = *u;
    ends[replaced] = middle;
  }
  Judge(ends, farDifference, least, jump);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The same point in the patch beyond a side. Returns what the side `other` is called there. */
static int Cross(KwGeometry geometry, const KwPatchSide *link, int other, KwPatchPoint *point) {
  const KwPatchPoint old = *point;
  const int across = KwSideDirection(other);
  point->patch = link->patch;
  for (int i = 0; i < geometry->dim; i++)
    point->parameter[link->direction[i]] = link->reversed[i] ? 1 - old.parameter[i] : old.parameter[i];
  point->parameter[KwSideDirection(link->side)] = KwSideIsUpper(link->side);
  return 2 * link->direction[across] + (KwSideIsUpper(other) != link->reversed[across]);
}

/* Walks round the edge through the patches, to the other side of the boundary that has it. */
static bool GoRound(KwGeometry geometry, KwPatchPoint *point, int *side, int *edge) {
  int behind = *side, ahead = *edge;
  for (int crossed = 0; crossed < KW_MAX_SIDES * KW_MAX_SIDES * geometry->patchCount; crossed++) {
    const KwPatchSide *link = &geometry->patches[point->patch].side[ahead];
    if (link->collapsed) {
      /* All of a collapsed side is the edge, so the way goes on from its other end. */
      const int opposite = behind ^ 1;
      point->parameter[KwSideDirection(opposite)] = KwSideIsUpper(opposite);
      behind = ahead;
      ahead = opposite;
    } else if (link->patch < 0) {
      *side = ahead;
      *edge = behind;
      return true;
    } else {
      ahead = Cross(geometry, link, behind, point);
      behind = link->side;
    }
  }
  return false;
}

PetscErrorCode KwFindJumpAtEdge(KwEquation *equation, KwPatchPoint point, int side, int edge, double least,
                                KwDirichletJump *jump) {
  PetscFunctionBegin;
  KwPatchPoint points[2] = {point, point};
  int sides[2] = {side, side}, edges[2] = {edge, edge};
  Sample ends[2];
  double farDifference = 0;
  *jump = (KwDirichletJump){0};
  if (!GoRound(equation->problem->geometry, &points[1], &sides[1], &edges[1])) PetscFunctionReturn(PETSC_SUCCESS);
  for (int close = 0; close < 2; close++) {
    const double distance = close ? near : far;
    for (int end = 0; end < 2; end++) {
      points[end].parameter[KwSideDirection(edges[end])] = KwSideIsUpper(edges[end]) ? 1 - distance : distance;
      PetscCall(Take(equation, &points[end], sides[end], edges[end], &ends[end]));
    }
    if (!close) farDifference = fabs(ends[0].value - ends[1].value);
  }
  Judge(ends, farDifference, least, jump);
  PetscFunctionReturn(PETSC_SUCCESS);
}
