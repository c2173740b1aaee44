/* How fast each cell's indicator falls when the cell is halved, as the last refinement has shown. All that return an
   error code are collective. */
#pragma once
#include "space/plan.h"

/* Of one cell. Sizes and errors are counted in bits, that is as logarithms to the base 2. */
typedef struct {
  float error;    /* of the indicator's square */
  float rate;     /* by which that falls with each halving, in the worst child; 0 if the solution is smooth there */
  float evidence; /* the halvings over which a corner has been seen to hold the error; 0 if none has */
  int corner;     /* as in KwCellPlan */
} KwDecay;

/* What the cells of a space know of those that they come from. A zeroed one knows nothing. */
typedef struct {
  PetscSF origins;
  KwDecay *inherited; /* with the corner of the origin that the cell has, or -1 */
  float *halvings;
} KwAncestry;

PetscErrorCode KwAncestryCreate(KwSpace coarse, const KwDecay decays[], KwSpace fine, KwAncestry *ancestry);
PetscErrorCode KwAncestryDestroy(KwAncestry *ancestry);

/* `smoothRate` is the rate of a smooth solution. */
PetscErrorCode KwMeasureDecays(KwSpace space, const KwAncestry *ancestry, const double indicators[], double smoothRate,
                               KwDecay decays[]);
