/* LR spaces on one rank, held against the definitions by scans of all cells and functions. */
#pragma once
#include "support/lr_spaces.h"

/* The functions sum to one, and the block gives their values. No field jumps across a face, and the faces cover the
   interfaces and C0 lines. Unless the strategy is `structured`, each cell has as many functions as polynomials, and
   they need no weights. With effective grading, a cell's sides and its neighbours' differ by a factor of 2 at most. */
void CheckLrSpace(uint64_t *seed, KwSpace space);

/* The fine cells lie in coarse ones, and the refinement matrix leaves a random field unchanged. */
void CheckLrTransfer(uint64_t *seed, KwSpace coarse, KwSpace fine);
