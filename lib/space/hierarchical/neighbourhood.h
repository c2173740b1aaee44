/* What admissibility demands, after Bracco, Giannelli and Vazquez, "Refinement algorithms for adaptive isogeometric
   methods with hierarchical splines". */
#pragma once
#include "space/hierarchical/grid.h"
#include "space/hierarchical/hierarchy.h"

/* A split cell of level l needs the cells of level l - m + 1 split that lie in its support extension on that level
   (type h), or that have a child in its support extension on the next (type t). This appends those that are not
   listed yet, on the levels that have a bit in `levels`. */
PetscErrorCode KwListNeighbourhoods(KwSpace space, const KwSpaceOptions *rule, uint64_t levels, const KwCellList *split,
                                    KwGrid *listed, KwCellList *needed);
