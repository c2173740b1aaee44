#include "operator/point_cells.h"

/* Points are sorted by this, so that a cell need look at few of them. */
static double Key(const KwPatchPoint *point) {
  return 2 * point->patch + point->parameter[0];
}

static int FirstNotBelow(int count, const double keys[], double key) {
  int first = 0;
  while (first < count) {
    const int middle = first + (count - first) / 2;
    if (keys[middle] < key)
      first = middle + 1;
    else
      count = middle;
  }
  return first;
}

/* The least claim wins: that of the cell with the fewest upper faces through the point, and then of the lowest rank. */
static int Claim(KwSpace space, const double local[KW_MAX_DIM]) {
  int faces = 0;
  for (int i = 0; i < space->dim; i++) faces += local[i] > 1 - 1e-9;
  return faces * KwRankCount(space->comm) + KwRank(space->comm);
}

typedef struct {
  int count;
  const KwPatchPoint *points;
  double *keys; /* rising */
  PetscInt *order;
  int *claims;
  KwPointInCell *best;
} Search;

static void SearchCell(KwSpace space, const KwBlock *block, KwLocal member, const Search *search) {
  KwCellBox box;
  KwCellPart part = {.member = member};
  KwSpaceGetCell(space, block->cell[member], &box);
  const KwPatchPoint lower = KwCellPoint(space->geometry, &box, (double[KW_MAX_DIM]){0}),
                     upper = KwCellPoint(space->geometry, &box, (double[KW_MAX_DIM]){1});
  for (int n = FirstNotBelow(search->count, search->keys, Key(&lower) - 1e-9);
       n < search->count && search->keys[n] <= Key(&upper) + 1e-9; n++) {
    const int k = (int)search->order[n];
    if (!KwCellHolds(space->geometry, &box, &search->points[k], part.from)) continue;
    if (Claim(space, part.from) >= search->claims[k]) continue;
    memcpy(part.to, part.from, sizeof part.to);
    search->claims[k] = Claim(space, part.from);
    search->best[k] = (KwPointInCell){k, block, part};
  }
}

PetscErrorCode KwFindCellsOfPoints(KwSpace space, int count, const KwPatchPoint points[], KwPointsInCells *local) {
  PetscFunctionBegin;
  Search search = {.count = count, .points = points};
  *local = (KwPointsInCells){0};
  PetscCall(KwSpaceSetUp(space));
  PetscCall(PetscMalloc4(count, &search.keys, count, &search.order, count, &search.claims, count, &search.best));
  for (int k = 0; k < count; k++) {
    search.keys[k] = Key(&points[k]);
    search.order[k] = k;
    search.claims[k] = INT_MAX;
  }
  PetscCall(PetscSortRealWithArrayInt(count, search.keys, search.order));
  for (const KwBlock *block = space->blocks; block < space->blocks + space->blockCount; block++)
    for (KwLocal member = 0; member < block->cellCount; member++) SearchCell(space, block, member, &search);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, search.claims, count, MPI_INT, MPI_MIN, space->comm));
  for (int k = 0; k < count; k++) {
    if (points[k].patch < 0) continue;
    PetscCheck(search.claims[k] != INT_MAX, space->comm, PETSC_ERR_PLIB, "no cell holds point %d", k);
    if (search.claims[k] % KwRankCount(space->comm) == KwRank(space->comm)) KwArrayAppend(local, search.best[k]);
  }
  PetscCall(PetscFree4(search.keys, search.order, search.claims, search.best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLocatePoints(KwSpace space, int count, const double coordinates[], KwPatchPoint **points) {
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count, points));
  for (int i = 0; i < count; i++) {
    const double *x = coordinates + (size_t)KW_MAX_DIM * i;
    PetscCall(KwPlaceOf(space->geometry, x, &(*points)[i]));
    const bool found = (*points)[i].patch >= 0;
    if (!found) PetscCall(PetscFree(*points));
    PetscCheck(found, space->comm, KW_ERR_INPUT, "the point (%.15g, %.15g, %.15g) is outside the domain", x[0], x[1],
               x[2]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
