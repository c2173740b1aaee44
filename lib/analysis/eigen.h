/* The lowest eigenvalues of a linear symmetric problem. The run's solution is the first mode. */
#pragma once
#include "analysis/analysis.h"

extern const KwAnalysis KwEigenAnalysis;

/* Why the problem's eigenvalues cannot be computed, with the mend; NULL if they can. */
const char *KwObjectToEigenvalues(KwProblem problem);
