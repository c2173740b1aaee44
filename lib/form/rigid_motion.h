/* Unknowns that can move as a rigid body without any term or condition noticing. No MPI. */
#pragma once
#include "form/problem.h"

typedef struct {
  int patch;      /* one of a piece of the domain that can move, or -1 */
  int count;      /* of its independent motions */
  bool turns;     /* the first of them does */
  char text[200]; /* that one, as in "move along x" and "turn about the point (0, 1)" */
} KwFreeMotion;

/* Of a derived problem, at the solution 0. A scalar of fourth order moves along z. A condition on a part of a side
   counts as holding all of it. Only a solid's translations count: for other equations they are free constants. */
PetscErrorCode KwFindFreeMotion(KwProblem problem, const KwUnknown *unknown, KwFreeMotion *motion);
