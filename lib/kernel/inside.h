/* A switch within the geometry's tolerance of a face where the space may have a kink lies on that face. So switches
   are decided at points that keep a margin from the faces of spans, and of cells in a space that is only C0. */
#pragma once
#include "form/survey.h"
#include "kernel/batch.h"

/* Sets `inside`, `along` and `nearFace`. */
void KwPlaceInsidePoints(KwBatch *batch);

/* The coordinates of a cell between which its points keep the margin, which is given in those coordinates too. */
static inline KwInterval KwInsideOfCell(KwSpace space, const KwCellBox *box, int direction, double margin,
                                        bool singleCell) {
  const double width = box->width[direction], ofSpan = PetscMin(margin, KW_WIDEST_MARGIN / width);
  KwInterval inside = {ofSpan - box->before[direction] / width, 1 - ofSpan + box->after[direction] / width};
  if (!singleCell || space->options.continuity[direction] > 0) return inside;
  /* A cell within the margin of a span keeps that margin alone. */
  const double ofCell = PetscMin(margin, KW_WIDEST_MARGIN);
  return (KwInterval){PetscMax(inside.lower, PetscMin(ofCell, inside.upper)),
                      PetscMin(inside.upper, PetscMax(1 - ofCell, inside.lower))};
}
