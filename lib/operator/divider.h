/* The division of one cell, or of one of its sides, round the features of the data. */
#pragma once
#include "operator/search.h"

typedef struct {
  KwCellPart part;
  uint64_t settled;    /* the first 64 watches: those that are known to have no feature here */
  KwCoefficient cause; /* of the last cut */
  /* After the part is judged: */
  KwLeftover leftover;
  int cutCount[KW_MAX_DIM];
  double cuts[KW_MAX_DIM][2]; /* as shares of the part */
  double normal[KW_MAX_DIM];  /* of the feature that they are for, in the cell's coordinates; at most 1 in all */
} KwPiece;

/* What a datum has shown on the present cell. */
typedef struct {
  KwInterval seen;
  double square, power; /* the largest integrals over a piece: of its square, and of a power near 1 */
} KwScale;

/* Set the members up to `switches`, and zero the others. */
typedef struct {
  KwSpace space;
  int side;
  double time;
  KwWatchList watches;
  bool switches;
  KW_ARRAY(KwPiece) front, rough;
  KW_ARRAY(KwScale) scales; /* of each watch */
} KwDivider;

PetscErrorCode KwDividerDestroy(KwDivider *divider);

/* Whether no datum has a feature on a box of several cells. Adds to `settled` the watches that have none. */
PetscErrorCode KwIsBoxClear(KwDivider *divider, const KwCellBox *box, uint64_t *settled, bool *clear);
/* Adds the cell to the division, whole or in parts. */
PetscErrorCode KwDivideCell(KwDivider *divider, const KwCellBox *box, KwLocal member, uint64_t settled,
                            KwDivision *division);
