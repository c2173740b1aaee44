/* Matrices for fields of several components, whose unknowns are [function][component]. Both are collective. */
#pragma once
#include "base/base.h"

#include <petscmat.h>

/* blocks[c * count + d] joins component c of the rows with d of the columns. The first is a matrix, and the others have
   its pattern or are NULL. */
PetscErrorCode KwInterleave(int count, const Mat blocks[], Mat *result);
/* Replaces a matrix by the one that applies it to each component. */
PetscErrorCode KwApplyToEachComponent(int count, Mat *matrix);
