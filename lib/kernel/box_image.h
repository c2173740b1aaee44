/* The image of a part of a cell, on the lattice that formulas are enclosed with. */
#pragma once
#include "kernel/batch.h"

typedef struct {
  KwRegion region;            /* its `inside` is for the data of the cell */
  const KwBoxImage *along;    /* takes the place of that for a formula of the side; may be NULL */
  int direction[KW_MAX_DIM];  /* of the cell, for each direction of the lattice */
  bool hasDigits[KW_MAX_DIM]; /* for each of those: the coordinates still tell points of a smaller part apart */
  double measure;             /* roughly */
  KwBoxImage images[3];
} KwPartImage;

/* The part lies on that side of the box, unless it is -1. The box may hold several cells. Without `switches` there are
   no images for them. */
void KwMapPart(KwSpace space, const KwCellBox *box, bool singleCell, int side, const KwCellPart *part, bool switches,
               KwPartImage *image);
