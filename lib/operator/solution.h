/* A discrete solution, with all that a formula in it needs. Everything is borrowed. */
#pragma once
#include "form/problem.h"
#include "space/space.h"

typedef struct {
  KwSpace space;
  KwProblem problem;
  double time;
  Vec solution;
  Vec rate;           /* the discrete du/dt; NULL if stationary, and for an initial value */
  bool initial;       /* it is the projection of the exact solution, which is held still */
  double step;        /* for the initial value: the time after which it counts */
  int finerErrors;    /* its errors take so many more Gauss points in each direction */
  bool restsOnPoints; /* the held points bear forces that have infinite energy */
} KwSolution;
