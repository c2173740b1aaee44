#include "formula/limit.h"

/* Two samples lie very near, at different distances and in unrelated directions. One lies further out than the first.
 */
enum { NEAR, OTHER, FAR, SAMPLES };

static const double offsets[KW_MAX_DIM][SAMPLES] = {{0.53, -1.9, 5300}, {0.79, 0.61, 7900}, {0.31, -0.97, 3100}};

void KwProgramTakeLimits(KwProgram program, int spaceDim, const double point[KW_MAX_DIM], double time, int resultCount,
                         double results[]) {
  double x[KW_MAX_DIM][SAMPLES], samples[KW_MAX_LIMITS][SAMPLES], *rows[KW_MAX_LIMITS] = {0}, step = 1e-30;
  const double *variables[KW_VARIABLE_COUNT] = {0};
  for (int i = 0; i < spaceDim; i++) step = fmax(step, 1e-14 * fabs(point[i]));
  for (int i = 0; i < spaceDim; i++) {
    for (int s = 0; s < SAMPLES; s++) x[i][s] = point[i] + step * offsets[i][s];
    variables[KW_VARIABLE_X + i] = x[i];
  }
  for (int k = 0; k < resultCount; k++) rows[k] = samples[k];
  if (!KwProgramRun(program, SAMPLES, variables, time, rows)) return;

  double size = 0, spread = 0, drift = 0;
  for (int k = 0; k < resultCount; k++) {
    if (isfinite(results[k])) continue;
    size = fmax(size, fabs(samples[k][NEAR]));
    spread = fmax(spread, fabs(samples[k][NEAR] - samples[k][OTHER]));
    drift = fmax(drift, fabs(samples[k][NEAR] - samples[k][FAR]));
  }
  /* Where the limit is 0 the samples never agree in their digits, but they close in. */
  if (spread > 1e-6 * size + 0.01 * drift) return;
  for (int k = 0; k < resultCount; k++)
    if (!isfinite(results[k])) results[k] = samples[k][NEAR];
}
