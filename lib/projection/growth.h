/* Growing the projection elements whose functions are dependent. */
#pragma once
#include "projection/local_fit.h"

/* Collective. Each element borrows cells from the supports of its unsettled functions, and the store fetches them. The
   cells stay in their own elements too: merging elements instead could chain along a whole border. `layout` is that of
   the unknowns. */
PetscErrorCode KwGrowElements(KwCellStore *store, PetscLayout layout, size_t count, KwElement elements[]);
