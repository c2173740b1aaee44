/* Each assembly and the estimate search the same cells for the features of the same formulas. So a space keeps what was
   last found for an equation. */
#pragma once
#include "operator/search.h"

/* KwSearchCells for the inside of all cells of one of the space's own blocks. `version` is 0 in the first call for a
   subject; the later ones then need not compare its data again. */
PetscErrorCode KwSearchBlockOnce(KwSpace space, const KwSubject *subject, int block, uint64_t *version,
                                 KwDivision *division);
