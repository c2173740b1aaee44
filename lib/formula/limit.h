/* Results that are undefined at a point only by their form, as the second derivatives of cos(r) are at r = 0. */
#pragma once
#include "formula/program.h"

#define KW_MAX_LIMITS 16

/* `results` are the program's at one point, of which the first `spaceDim` coordinates count. Replaces those that are
   not finite by their limits, if all of these exist. */
void KwProgramTakeLimits(KwProgram program, int spaceDim, const double point[KW_MAX_DIM], double time, int resultCount,
                         double results[]);
