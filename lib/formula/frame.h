/* `==`, `<=` and phi forgive rounding. How much that is depends on the size and the place of the domain. */
#pragma once
#include "formula/formula.h"

typedef struct {
  double lower[KW_MAX_DIM], upper[KW_MAX_DIM]; /* a box round the domain */
  double equality; /* `==` also holds within this distance of where it holds exactly; may be 0 */
} KwFrame;

/* Makes the formula forgive the rounding of coordinates in this frame, in place of the unit box. Call it before the
   first evaluation. */
PetscErrorCode KwFormulaSetFrame(KwFormula formula, const KwFrame *frame);
