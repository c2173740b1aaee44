#include "adapt/rings.h"

#include "base/key_set.h"
#include "geometry/net.h"
#include "geometry/pole.h"

static const double tie = 0.5;

/* The cell's place in all directions but those round the side. */
typedef struct {
  int32_t patch, span[KW_MAX_DIM];
  double before[KW_MAX_DIM], width[KW_MAX_DIM];
} Ring;

/* A ring with the largest of its marked indicators. */
typedef struct {
  Ring ring;
  double value;
} Entry;

typedef struct {
  KwKeySet rings;
  KW_ARRAY(Entry) entries; /* by the ring's number */
} Table;

/* The directions round all collapsed sides of each patch; NULL if no patch has one. */
static PetscErrorCode FindDirections(KwGeometry geometry, unsigned **round) {
  PetscFunctionBegin;
  *round = NULL;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int side = 0; side < 2 * geometry->dim; side++) {
      if (!geometry->patches[patch].side[side].collapsed) continue;
      const KwPatchPoint middle = KwSideMiddle(patch, side);
      const unsigned own = KwDirectionsRound(geometry, &middle);
      if (!*round) PetscCall(PetscCalloc1(geometry->patchCount, round));
      (*round)[patch] = (*round)[patch] & own ? (*round)[patch] & own : own;
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static bool FindRing(KwSpace space, const unsigned round[], KwLocal cell, Ring *ring) {
  KwCellBox box;
  KwSpaceGetCell(space, cell, &box);
  *ring = (Ring){.patch = box.patch};
  for (int d = 0; d < KW_MAX_DIM; d++) {
    if (round[box.patch] >> d & 1) continue;
    ring->span[d] = box.span[d];
    ring->before[d] = box.before[d];
    ring->width[d] = box.width[d];
  }
  return round[box.patch] != 0;
}

static PetscErrorCode Enter(Table *table, Entry entry) {
  PetscFunctionBegin;
  KwLocal number = 0;
  PetscCall(KwKeySetAdd(&table->rings, &entry.ring, &number));
  if ((size_t)number == table->entries.count) KwArrayAppend(&table->entries, entry);
  table->entries.items[number].value = fmax(table->entries.items[number].value, entry.value);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Share(MPI_Comm comm, Table *table) {
  PetscFunctionBegin;
  const int own = (int)(table->entries.count * sizeof(Entry));
  int ranks = 0, *sizes = NULL, *starts = NULL;
  Entry *all = NULL;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCalloc2(ranks, &sizes, ranks + 1, &starts));
  PetscCallMPI(MPI_Allgather(&own, 1, MPI_INT, sizes, 1, MPI_INT, comm));
  for (int rank = 0; rank < ranks; rank++) starts[rank + 1] = starts[rank] + sizes[rank];
  const size_t count = starts[ranks] / sizeof(Entry);
  PetscCall(PetscMalloc1(count, &all));
  PetscCallMPI(MPI_Allgatherv(table->entries.items, own, MPI_BYTE, all, sizes, starts, MPI_BYTE, comm));
  for (size_t k = 0; k < count; k++) PetscCall(Enter(table, all[k]));
  PetscCall(PetscFree(all));
  PetscCall(PetscFree2(sizes, starts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCompleteRings(KwSpace space, const double values[], bool marks[]) {
  PetscFunctionBegin;
  Table table = {.rings = KwKeySetEmpty(sizeof(Ring))};
  unsigned *round = NULL;
  Ring ring;
  PetscCall(FindDirections(space->geometry, &round));
  if (!round) PetscFunctionReturn(PETSC_SUCCESS);
  for (KwLocal k = 0; k < space->cellCount; k++)
    if (marks[k] && FindRing(space, round, k, &ring)) PetscCall(Enter(&table, (Entry){ring, values[k]}));
  PetscCall(Share(space->comm, &table));
  for (KwLocal k = 0; table.entries.count && k < space->cellCount; k++) {
    const KwLocal number = FindRing(space, round, k, &ring) ? KwKeySetFind(&table.rings, &ring) : -1;
    marks[k] = marks[k] || (number >= 0 && values[k] >= tie * table.entries.items[number].value);
  }
  PetscCall(KwKeySetDestroy(&table.rings));
  PetscCall(PetscFree(table.entries.items));
  PetscCall(PetscFree(round));
  PetscFunctionReturn(PETSC_SUCCESS);
}
