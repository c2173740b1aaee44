/* The lowest eigenvalues of K u = lambda M u, each as often as it occurs. docs/eigenvalues.md has the method. */
#pragma once
#include "analysis/pencil.h"

/* Beyond those that are asked for: the rest of their cluster, and those after it. */
enum {
  KW_MOST_IN_CLUSTER = 12,
  KW_MOST_BEYOND = 8,
  KW_MOST_MODES = KW_MAX_QUANTITIES + KW_MOST_IN_CLUSTER + KW_MOST_BEYOND
};

typedef struct {
  double value;
  double rounding; /* of the value, which is exactly 0 if it is no more than that */
  Vec vector;      /* u . M u = 1 */
} KwMode;

/* A zeroed one is empty. */
typedef struct {
  int count;
  KwMode modes[KW_MOST_MODES]; /* rising */
  int beyond; /* so many of the last lie beyond the cluster, and have only about four digits in their vectors */
} KwSpectrum;

/* Collective. The spectrum comes empty, or with the values of a similar mesh, which tell where to look. The guess is
   for the first mode, and may be NULL. The pencil is left with a shift below the lowest value. `beyond` is at least 1;
   a small mesh may have fewer. */
PetscErrorCode KwFindSpectrum(KwPencil *pencil, int wanted, int beyond, Vec guess, KwSpectrum *spectrum);
/* The values stay. */
PetscErrorCode KwSpectrumDropVectors(KwSpectrum *spectrum);
