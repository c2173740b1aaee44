#include "analysis/analyses.h"

#include "analysis/approximation.h"
#include "analysis/eigen.h"
#include "analysis/stationary.h"
#include "analysis/transient.h"

const KwAnalysis *const KwAnalyses[] = {&KwStationaryAnalysis, &KwTransientAnalysis, &KwApproximationAnalysis,
                                        &KwEigenAnalysis, NULL};

const KwAnalysis *KwAnalysisOf(KwProblem problem) {
  if (problem->eigenvalueCount) return &KwEigenAnalysis;
  if (problem->type == KW_PROBLEM_APPROXIMATION) return &KwApproximationAnalysis;
  return problem->type == KW_PROBLEM_TRANSIENT ? &KwTransientAnalysis : &KwStationaryAnalysis;
}
