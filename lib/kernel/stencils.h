/* Which functions of a block share a cell.

   The functions get new numbers, their positions, in which neighbours in the first direction follow each other. The
   stencil of a function is then a line of consecutive positions for each step in the other two directions. */
#pragma once
#include "space/space.h"

/* A whole line has `lineWidth` places, with the step 0 in the middle. Those from `skip` on are there. */
typedef struct __attribute__((packed, aligned(2))) {
  KwLocal first; /* the position at the place `skip` */
  uint8_t skip, length;
} KwStencilLine;

typedef struct {
  const KwBlock *block;
  int users; /* the matrices that have this pattern; the last one destroys it */
  KwLocal rowCount;
  int lineWidth, lineCount;
  KwLocal *position;    /* [row of C] */
  KwLocal *function;    /* [position]: the row of C */
  KwStencilLine *lines; /* [position][step in the third direction][step in the second] */
} KwStencils;

PetscErrorCode KwStencilsCreate(const KwBlock *block, KwStencils *stencils);
PetscErrorCode KwStencilsDestroy(KwStencils *stencils);

static inline const KwStencilLine *KwStencilOf(const KwStencils *stencils, KwLocal position) {
  return stencils->lines + (size_t)position * stencils->lineCount;
}
