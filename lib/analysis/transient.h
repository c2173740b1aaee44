/* Time stepping. Step 0 is the initial value. */
#pragma once
#include "analysis/analysis.h"

extern const KwAnalysis KwTransientAnalysis;
