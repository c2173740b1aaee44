/* An order of elimination with little fill, and what a complete factorisation in it costs. */
#pragma once
#include "sparse/cholesky.h"

typedef struct {
  double work, slivers; /* as in KwFillRule */
} KwFactorCost;

/* Gives each row its new place. The cost is counted only until its work passes `mostWork`. */
PetscErrorCode KwOrderForFill(const KwUpperRows *matrix, double mostWork, KwLocal place[], KwFactorCost *cost);
