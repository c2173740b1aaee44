/* How far cells can be split before rounding makes their points coincide. */
#pragma once
#include "space/space.h"

/* Levels that are safe everywhere on the geometry. A corner of a knot span at the origin bears more. */
int KwLevelsWithinDigits(KwSpace space);

typedef struct {
  bool found;
  char text[400]; /* where, and the mend */
} KwDigitShortage;

/* Collective. Looks for a cell that lacks the digits to be split this many times. */
PetscErrorCode KwFindDigitShortage(KwSpace space, int splits, KwDigitShortage *shortage);
