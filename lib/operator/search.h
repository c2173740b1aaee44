/* Looks for features of the data between the Gauss points, and divides the cells that have some into parts on which a
   Gauss rule is accurate. The result for a cell does not depend on the other cells, nor on the ranks. */
#pragma once
#include "form/watch.h"
#include "kernel/batch.h"

/* By how much a datum may differ from what the points show. */
typedef struct {
  KwCoefficient coefficient;
  KwDerivative derivative;
  double size;
} KwDoubt;

enum { KW_MOST_DOUBTS = 6 };

/* A part that still holds a feature, because the division had to end. */
typedef struct {
  int doubtCount; /* a datum that is singular has none */
  KwDoubt doubts[KW_MOST_DOUBTS];
  KwCoefficient cause; /* the datum that the part would be divided for */
  bool singular;       /* some datum is unbounded */
  bool deep;           /* the part is as thin as it can get, which a feature at a point or along a mesh line allows */
  /* Of a coefficient in the flux that has doubt: */
  KwCoefficient inFlux;
  bool jumps;              /* by more than rounding or a gap in the geometry can explain */
  double rise[KW_MAX_DIM]; /* across the part, of a function whose level set is the jump; their absolute sum is 1 */
} KwLeftover;

/* 0 for a leftover that is NULL. */
double KwLeftoverDoubt(const KwLeftover *leftover, KwCoefficient coefficient, KwDerivative derivative);

typedef struct {
  KwCoefficient cause; /* the datum for which the part was cut off */
  int32_t leftover;    /* or -1 */
} KwPartNote;

/* What is found on the cells of one block, or on one of their sides. A zeroed one is empty. */
typedef struct {
  KW_ARRAY(KwLocal) whole;    /* members that need no division */
  KW_ARRAY(KwCellPart) parts; /* of the others, those of a cell together */
  KW_ARRAY(KwPartNote) notes; /* of each part */
  KW_ARRAY(KwLeftover) leftovers;
} KwDivision;

/* `members` may be NULL for 0, 1, ... count - 1. */
PetscErrorCode KwSearchCells(KwSpace space, const KwSubject *subject, const KwBlock *block, int side, KwLocal count,
                             const KwLocal members[], KwDivision *division);
PetscErrorCode KwDivisionDestroy(KwDivision *division);
