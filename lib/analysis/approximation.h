/* Approximating a given function. */
#pragma once
#include "analysis/analysis.h"

extern const KwAnalysis KwApproximationAnalysis;
