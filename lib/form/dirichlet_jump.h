/* Jumps of the Dirichlet data, which no solution of finite energy has. Nothing here communicates. */
#pragma once
#include "form/boundary.h"

typedef struct {
  double height; /* 0 if there is none */
  double x[KW_MAX_DIM];
  KwCoefficient cause; /* the data on one side of it */
} KwDirichletJump;

/* Looks for a jump of more than `least` on a side, within `radius` of the point in one of the side's parameters. */
PetscErrorCode KwFindJumpNear(KwEquation *equation, KwPatchPoint point, int side, int direction, double radius,
                              double least, KwDirichletJump *jump);
/* The same at a point of the side's edge, where it meets the patch's side `edge`, and goes on in another side. */
PetscErrorCode KwFindJumpAtEdge(KwEquation *equation, KwPatchPoint point, int side, int edge, double least,
                                KwDirichletJump *jump);
