#pragma once
#include "base/progress.h"
#include "kernel/block_matrix.h"

/* Collective. The sum of C^T M C over block matrices, whose C have the local unknowns of `dofs` as columns.
   It destroys those of the matrices that it has done with, so that they make room for the sum. */
PetscErrorCode KwSumProducts(const KwDofMap *dofs, int count, KwBlockMatrix matrices[], const KwProgress *progress,
                             Mat *sum);
