/* How marks become lines. Each function leaves its mesh settled, with traces that agree across interfaces. */
#pragma once
#include "space/lr/interface.h"

/* Structured refinement, alone or as N2S2: structured.c */

/* Halves the knot intervals of the functions over their supports, and the longer sides of the cells. */
PetscErrorCode KwLrRefineStructured(KwLrMesh *mesh, const KwLrList *functions, const KwLrList *cells);
/* Takes a level-0 mesh to a part of `fine` that has those of its functions which are not offered, and in place of the
   others functions with knot intervals up to twice as long. `offered` is by function slot. */
PetscErrorCode KwLrCoarsenStructured(KwLrMesh *mesh, const KwLrMesh *fine, const bool offered[]);

/* Mending a mesh after lines went in: recovery.c */

/* Carries lines across interfaces and, for N2S2, lengthens lines of one direction until no function is nested in
   another. Unless `bound` is NULL, only lines of that finer mesh are drawn. */
PetscErrorCode KwLrRecover(KwLrMesh *mesh, int direction, const KwLrMesh *bound);
/* Whether `inner` is nested in the spline, and differs from it (Bressan). */
bool KwLrIsNested(const KwLrMesh *mesh, KwLocal inner, const KwLrSpline *outer);
/* Draws one line of `bound` across the spline, if it has any: in the longest knot interval that meets `target` and
   exceeds `longest`, or else in any. */
PetscErrorCode KwLrSplitTowards(KwLrMesh *mesh, KwLocal near, const KwLrSpline *spline, const KwLrMesh *bound,
                                const KwLrBox *target, const KwLrKnot longest[2], bool *drawn);

/* Effective grading: grading.c

   Grid 0 is the level-0 mesh. Grid g + 1 halves the cells of grid g in direction g % 2. Every cell is on some grid. */

/* The cell of this grid that holds the point. */
typedef struct {
  KwLrPoint point;
  int grid;
} KwLrGridCell;

/* Halves these cells, and as many others as it takes to keep the mesh graded and free of nested functions. */
PetscErrorCode KwLrHalveGraded(KwLrMesh *mesh, size_t count, const KwLrGridCell cells[]);
/* Halves the cells in both directions, and the largest cells of each function's support. */
PetscErrorCode KwLrRefineGraded(KwLrMesh *mesh, const KwLrList *functions, const KwLrList *cells);
/* Takes a level-0 mesh to `fine`, less up to two cuts above offered cells. `offered` is by node. */
PetscErrorCode KwLrCoarsenGraded(KwLrMesh *mesh, const KwLrMesh *fine, const bool offered[]);
