#pragma once
#include "assembly/block_matrix.h"
#include "base/progress.h"

/* Collective. The sum of C^T M C over finished block matrices, whose C have the local unknowns of `dofs` as columns. */
PetscErrorCode KwSumProducts(const KwDofMap *dofs, int count, const KwBlockMatrix matrices[],
                             const KwProgress *progress, Mat *sum);
