#include "output/shared_nodes.h"

enum { REMEMBERED = 1 << 17 };

/* Where a node lies in one direction. */
typedef struct {
  int32_t stretch; /* 3 times its span; plus 1 or 2 at the lower or upper end of a cell, if that is a seam */
  double share;    /* of the span */
} Coordinate;

typedef struct {
  int32_t sheet; /* the patch and the side */
  int32_t stretch[KW_MAX_DIM];
  double share[KW_MAX_DIM];
} NodeKey;

/* The data in a derived field may jump between two spans. */
KwNodeNumbering KwNodeNumberingFor(const KwSampling *sampling, int degree) {
  const KwFieldList *fields = sampling->fields;
  KwNodeNumbering numbering = {.space = sampling->solution.space,
                               .degree = degree,
                               .smoothness = 1,
                               .acrossSpans = fields->count == fields->unknownCount,
                               .recent = KwKeySetEmpty(sizeof(NodeKey))};
  for (int f = fields->unknownCount; f < fields->count; f++)
    numbering.smoothness = PetscMax(numbering.smoothness, fields->at[f].formula->order);
  return numbering;
}

PetscErrorCode KwNodeNumberingDestroy(KwNodeNumbering *numbering) {
  return KwKeySetDestroy(&numbering->recent);
}

static bool IsSeam(const KwNodeNumbering *numbering, const KwCellBox *box, int i, bool upper) {
  const KwPatchAxis *axis = &numbering->space->geometry->patches[box->patch].axis[i];
  const int line = box->span[i] + upper;
  if (numbering->space->options.continuity[i] < numbering->smoothness) return true;
  if ((upper ? box->after[i] : box->before[i]) > 0) return false;
  return !numbering->acrossSpans || line == 0 || line == axis->spanCount ||
         axis->smoothness[line] < numbering->smoothness;
}

/* A share is a quotient of two exact integers, so all cells round it alike. A cell too small for that gets shares that
   no other has. */
static void PlaceNodes(const KwNodeNumbering *numbering, const KwCellBox *box, int i, Coordinate nodes[]) {
  const int degree = numbering->degree;
  const double cells = round(1 / box->width[i]), first = degree * round(box->before[i] * cells);
  for (int k = 0; k <= degree; k++)
    nodes[k] = (Coordinate){3 * box->span[i], cells < 0x1p46 ? (first + k) / (degree * cells)
                                                             : -1.0 - (double)(KwNodeCount(numbering) + k)};
  if (IsSeam(numbering, box, i, false)) nodes[0].stretch += 1;
  if (IsSeam(numbering, box, i, true))
    nodes[degree].stretch += 2;
  else if (nodes[degree].share == 1)
    nodes[degree] = (Coordinate){3 * (box->span[i] + 1), 0};
}

PetscErrorCode KwNumberNodes(KwNodeNumbering *numbering, const KwCellBox *box, int side, KwCellNodes *nodes) {
  PetscFunctionBegin;
  const int order = numbering->degree + 1;
  Coordinate along[KW_MAX_DIM][KW_MAX_ORDER] = {0};
  int first[KW_MAX_DIM] = {0}, last[KW_MAX_DIM] = {0};
  if (numbering->recent.count > REMEMBERED) {
    numbering->forgotten += numbering->recent.count;
    PetscCall(KwKeySetDestroy(&numbering->recent));
  }
  for (int i = 0; i < numbering->space->dim; i++) {
    PlaceNodes(numbering, box, i, along[i]);
    last[i] = order - 1;
    if (side >= 0 && KwSideDirection(side) == i) first[i] = last[i] = KwSideIsUpper(side) ? order - 1 : 0;
  }
  nodes->count = 0;
  for (int z = first[2]; z <= last[2]; z++)
    for (int y = first[1]; y <= last[1]; y++)
      for (int x = first[0]; x <= last[0]; x++) {
        const NodeKey key = {box->patch * (KW_MAX_SIDES + 1) + side,
                             {along[0][x].stretch, along[1][y].stretch, along[2][z].stretch},
                             {along[0][x].share, along[1][y].share, along[2][z].share}};
        KwLocal number = 0;
        PetscCall(KwKeySetAdd(&numbering->recent, &key, &number));
        nodes->sample[nodes->count] = x + order * (y + order * z);
        nodes->number[nodes->count++] = numbering->forgotten + number;
      }
  PetscFunctionReturn(PETSC_SUCCESS);
}
