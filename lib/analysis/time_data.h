/* How a problem's data depend on time. No MPI. */
#pragma once
#include "form/problem.h"
#include "formula/time_features.h"

/* The first jump or kink of any coefficient during that time; see KwCoefficientFindSwitch. */
PetscErrorCode KwFindSwitch(KwProblem problem, KwInterval time, KwInterval *switched);

typedef struct {
  KwCoefficient coefficient; /* NULL if there is no pulse */
  double time;
} KwPulse;

/* A pulse of any coefficient during that time, which the samples do not show. */
PetscErrorCode KwFindPulse(KwProblem problem, KwInterval time, const KwTimeSamples *samples, KwPulse *pulse);
