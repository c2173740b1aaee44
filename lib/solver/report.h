/* What a solver knows of the accuracy of its result. */
#pragma once
#include "base/base.h"

#include <petscvec.h>

/* The size of a vector of coefficients. */
typedef struct {
  double energy;  /* sqrt |v . A v| */
  double maximum; /* of its entries */
} KwSize;

/* Estimates, the same on all ranks. */
typedef struct {
  double tolerance;  /* the one that was used */
  double unfinished; /* the energy of the error that further iterations would remove */
  KwSize rounding;   /* the error from rounding, which they would not */
  double spread;     /* the largest distance of the solution from its mean */
  double largest;    /* of the solution's coefficients */
  double grain;      /* the energy of one rounding of each coefficient */
  double work;       /* the solution times the load */
  double leak;       /* eps times the energy of a function that swings by 1 from each unknown to the next */
  /* Without constraints, how far the solution would move if the loads of one sign were all turned; else 0. */
  double lever;
  bool negative; /* a reaction or Robin coefficient is negative somewhere */
  bool fellBack; /* multigrid gave up, and the direct solver took over */
} KwSolveReport;

/* The report stays with the solution, until the next solve replaces it. */
PetscErrorCode KwSolveReportAttach(Vec solution, const KwSolveReport *report);
/* NULL for a vector that KwSolve did not make. */
PetscErrorCode KwSolveReportOf(Vec solution, const KwSolveReport **report);
