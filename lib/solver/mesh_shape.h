/* What a mesh tells of the cost of the solvers, before there is a matrix. All ranks get the same, without a message. */
#pragma once
#include "space/space.h"

/* The levels of a deep mesh are rings that separate each other, so a factor's fill follows the unknowns of one level.
 */
bool KwHasThinLevels(KwSpace space);
/* The smoother is poor on the cells that a few levels leave at a collapsed side. */
bool KwMayHaveSlivers(KwSpace space);
/* The largest ratio of two edges of a mean cell of level 0, in the middle of a patch. */
double KwRootStretch(KwSpace space);
