/* Refinement by many levels at once. */
#pragma once
#include "space/projection_mesh.h"

/* How often one cell is to be halved: `depth` times, and `grading` times more for each halving of the distance from one
   of its corners, but no more than `most` times. */
typedef struct {
  float depth, grading;
  int most;
  int corner; /* a bit for each direction in which it is at the upper end */
} KwCellPlan;

/* Whether the plan splits the part of its cell that runs from `from` over `width`. */
bool KwPlanSplits(const KwCellPlan *plan, int dim, const double from[], const double width[]);

/* Collective. Follows a plan for each local cell, and splits what the space's rules add. */
PetscErrorCode KwSpaceRefineByPlans(KwSpace space, const KwCellPlan plans[], KwSpace *refined);

/* Collective. Its roots are the cells of `coarse`, and its leaves those of `fine` within them. */
PetscErrorCode KwSpaceLinkToOrigins(KwSpace coarse, KwSpace fine, KwEnclosure enclosures[], PetscSF *origins);
/* Collective. Gives each leaf the item of its root. */
PetscErrorCode KwInherit(PetscSF origins, size_t itemSize, const void *ofRoots, void *ofLeaves);
