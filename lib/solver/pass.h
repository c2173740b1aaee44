/* One run of a KSP, from 0. */
#pragma once
#include "base/base.h"
#include "base/progress.h"

#include <petscksp.h>

typedef struct {
  /* The share of the residual that is to be left after one more iteration, which is the caller's. From 1 on, the
     solver is only set up. */
  double reduction;
  int patience; /* unless 0, the pass ends as soon as it looks like taking more iterations */
  const KwProgress *progress;

  KSPConvergedReason reason;
  PetscInt iterations;
  double rate; /* by which the residual fell in the last iterations; 1/2 if there were none */
} KwPass;

/* Collective. A failure of the solver is only a reason. */
PetscErrorCode KwRunPass(KSP ksp, Vec load, Vec solution, KwPass *pass);
