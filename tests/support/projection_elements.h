/* The elements that a Bezier projection used, on every rank, with the cells numbered rank after rank. */
#pragma once
#include "projection/bezier.h"

typedef struct {
  int ownCount, count;
  const int *cells; /* the own ones first */
} ProjectionElement;

typedef struct {
  int count, grownCount, largest;
  ProjectionElement *elements; /* in the order of their first cells */
  int *numbers;
} ProjectionElements;

/* Collective. Projects the function, and asserts that each cell is an own cell of exactly one element. */
Vec ProjectAndListElements(KwSpace space, KwCoefficient function, KwLocalSolver solver, ProjectionElements *list);
void ProjectionElementsDestroy(ProjectionElements *list);

KwCoefficient FunctionFromText(const char *text);
/* The unit box with `cells` cells in each direction, not set up. DestroyWithGeometry frees it. */
KwSpace UnitBoxSpace(MPI_Comm comm, int dim, KwSpaceOptions options, int cells);
/* Splits the cells whose centres lie in a box of parameters. */
void RefineInBox(KwSpace *space, const double lower[], const double upper[]);
