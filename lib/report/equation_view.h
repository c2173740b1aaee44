/* What has been derived from a problem, and the solvers that follow from it. */
#pragma once
#include "analysis/settings.h"

/* As comment lines of YAML. Nothing for an approximation. */
void KwEquationDescribe(FILE *out, const KwLoopSettings *settings);
