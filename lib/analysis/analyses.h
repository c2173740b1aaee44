/* The analyses that there are. */
#pragma once
#include "analysis/analysis.h"

/* NULL ends it. */
extern const KwAnalysis *const KwAnalyses[];

const KwAnalysis *KwAnalysisOf(KwProblem problem);
