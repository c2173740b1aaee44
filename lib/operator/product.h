#pragma once
#include "base/progress.h"
#include "kernel/block_matrix.h"

/* Collective. The sum of C^T M C over block matrices, whose C have the local unknowns of `dofs` as columns. */
PetscErrorCode KwSumProducts(const KwDofMap *dofs, int count, const KwBlockMatrix matrices[],
                             const KwProgress *progress, Mat *sum);
