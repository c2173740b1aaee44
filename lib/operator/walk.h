/* The walk over cells, or over their sides on the boundary, a batch at a time. A cell on which the data has a feature
   comes in parts, so sums for a cell must accumulate. Nothing here communicates.

     KwWalkCreate(...); KwWalkAddCells(&walk); while (KwWalkNext(&walk)) { ... } KwWalkDestroy(&walk); */
#pragma once
#include "base/progress.h"
#include "operator/search.h"

typedef struct {
  const KwBlock *block;
  int side;
  size_t tag; /* the caller's */
  KwDivision division;
} KwLeg;

typedef struct {
  KwBatch batch;
  KwPoints points;
  const KwLeg *leg;
  const KwCellPart *parts;              /* of the lanes; NULL for whole cells */
  const KwPartNote *notes;              /* of those parts */
  const KwLeftover *leftover[KW_LANES]; /* NULL where no feature is left */

  KwSubject subject;
  const KwProgress *progress;
  KW_ARRAY(KwLeg) legs;
  size_t legNumber, next, done, total, rounds;
} KwWalk;

/* `progress` may be NULL. */
PetscErrorCode KwWalkCreate(KwSpace space, KwRule rule, KwSubject subject, const KwProgress *progress, KwWalk *walk);
PetscErrorCode KwWalkDestroy(KwWalk *walk);

/* Adds those members of the block, or all of them for NULL. The side is -1 for the inside of the cells. */
PetscErrorCode KwWalkAdd(KwWalk *walk, const KwBlock *block, int side, KwLocal count, const KwLocal members[],
                         size_t tag);
/* Adds all local cells. */
PetscErrorCode KwWalkAddCells(KwWalk *walk);
/* Adds the sides of local cells for which groupOfSide[patch][side] is not negative, tagged with it. */
PetscErrorCode KwWalkAddBoundary(KwWalk *walk, int (*groupOfSide)[KW_MAX_SIDES]);

/* Loads the next batch, in the order of adding. Returns false at the end. */
bool KwWalkNext(KwWalk *walk);

/* The mean of a lane's points. */
void KwWalkMiddle(const KwWalk *walk, int lane, double x[KW_MAX_DIM]);
