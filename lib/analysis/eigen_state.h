/* What the analysis of eigenvalues keeps. */
#pragma once
#include "analysis/spectrum.h"

/* What the estimate has found of a mode. All are squares of energy norms, which have the unit of an eigenvalue. */
typedef struct {
  double estimate;
  double error; /* the estimate without the usual effectivity of its family */
  double scale; /* against which that counts: the size of the eigenvalue or, if it is `zero`, of the next that is not */
  bool zero;
} KwModeQuality;

typedef struct {
  KwSpectrum spectrum;
  double shift; /* lies below it */
  KwModeQuality quality[KW_MOST_MODES];
  Vec rate; /* -lambda u of the first mode */

  /* During the estimate: */
  int mode;
  KwPencil finer;
} KwEigenState;

static inline KwEigenState *KwEigenStateOf(const KwRun *run) {
  return run->state;
}
