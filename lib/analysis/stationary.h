/* A problem without time. */
#pragma once
#include "analysis/analysis.h"

extern const KwAnalysis KwStationaryAnalysis;
