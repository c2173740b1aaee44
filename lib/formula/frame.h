/* `==`, `<=` and phi forgive rounding. How much that is depends on the size and the place of the domain. */
#pragma once
#include "formula/formula.h"

/* The comparisons that also hold within a tolerance of where they hold exactly. */
typedef enum { KW_LOOSE_NONE, KW_LOOSE_EQUAL, KW_LOOSE_EQUAL_AND_AT_MOST } KwLooseness;

typedef struct {
  double lower[KW_MAX_DIM], upper[KW_MAX_DIM]; /* a box round the domain */
  KwLooseness looseness;
  double tolerance; /* a distance */
} KwFrame;

/* Makes the formula forgive the rounding of coordinates in this frame, in place of the unit box. Call it before the
   first evaluation. */
PetscErrorCode KwFormulaSetFrame(KwFormula formula, const KwFrame *frame);
