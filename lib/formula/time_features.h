/* Finds what a formula does between the times at which it is evaluated, anywhere in a box. A C function shows nothing.
 */
#pragma once
#include "formula/coefficient.h"

typedef struct {
  KwInterval box[KW_MAX_DIM];
  KwInterval searched, whole; /* times; what is tiny beside its size during the whole run does not count */
} KwTimeSearch;

/* The first jump or kink that comes at one time everywhere. It lies between the bounds of `switched`, which are
   neighbouring numbers, or both infinite if there is none. */
PetscErrorCode KwCoefficientFindSwitch(KwCoefficient coefficient, const KwTimeSearch *search, KwInterval *switched);

enum { KW_MOST_TIME_SAMPLES = 9 };

typedef struct {
  int count;
  double times[KW_MOST_TIME_SAMPLES];
  int needed; /* a value counts as seen if this many samples reach it, or the last one does */
} KwTimeSamples;

/* A time at which a term or factor is far outside the range that the samples show; infinity if there is none. */
PetscErrorCode KwCoefficientFindPulse(KwCoefficient coefficient, const KwTimeSearch *search,
                                      const KwTimeSamples *samples, double *time);
