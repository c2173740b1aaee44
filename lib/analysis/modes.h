/* What outputs read of an eigenvalue problem. `state` is the analysis's, as a KwStep has it. Modes count from 0. */
#pragma once
#include "analysis/settings.h"
#include "operator/solution.h"

/* The eigenvalues are the last of the quantities. This is the number of the first, and the count of all others. */
static inline size_t KwFirstEigenvalue(const KwLoopSettings *settings) {
  return settings->quantities.count - settings->problem->eigenvalueCount;
}

/* In cycles per unit of time. NaN unless the equation vibrates, and for a negative eigenvalue. */
static inline double KwFrequency(KwProblem problem, double eigenvalue) {
  return problem->equation->vibrates && eigenvalue >= 0 ? sqrt(eigenvalue) / (2 * PETSC_PI) : NAN;
}

/* Another mode in place of the first, which is the run's solution. Each has the mass 1. */
KwSolution KwModeOf(const KwSolution *first, const void *state, int mode);
/* The square of the mode's estimate, which is one of the error of its eigenvalue. */
double KwEigenvalueEstimate(const void *state, int mode);
/* Whether the second eigenvalue may equal the first. Any combination of their modes is then a first mode. */
bool KwFirstModeIsArbitrary(const void *state);
