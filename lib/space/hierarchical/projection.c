/* The truncated twin of an HB space, and the cells of one mesh within those of another. */
#include "space/hierarchical/projection.h"

#include "space/hierarchical/transfer.h"

PetscErrorCode KwHierarchicalCreateOnSameCells(KwSpace space, KwGeometry geometry, KwSpace *result) {
  PetscFunctionBegin;
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  KwMesh copy = KwMeshLike(mesh);
  KwCellList cells = {.count = (size_t)mesh->count};
  KwSpaceOptions options = space->options;
  options.type = KW_SPACE_THB;
  copy.geometry = geometry;
  PetscCall(PetscMalloc1(mesh->count, &cells.items));
  PetscCall(PetscArraycpy(cells.items, mesh->cells, mesh->count));
  PetscCall(KwMeshFillInPlace(&copy, &cells));
  PetscCall(KwHierarchicalSpaceFromMesh(&options, &copy, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalCreateTruncated(KwSpace space, KwSpace *truncated, Mat *change) {
  PetscFunctionBegin;
  if (space->options.type == KW_SPACE_THB) {
    *truncated = KwSpaceReference(space);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(KwHierarchicalCreateOnSameCells(space, space->geometry, truncated));
  PetscCall(KwSpaceSetUp(*truncated));
  if (change) PetscCall(KwHierarchicalBasisChange(space, KW_SPACE_HB, change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int rank, level;
  KwLocal cell;
} Holder;

PetscErrorCode KwHierarchicalFindEnclosures(KwSpace coarse, KwSpace fine, KwEnclosure enclosures[]) {
  PetscFunctionBegin;
  const KwMesh *outer = &KwHierarchyOf(coarse)->mesh, *inner = &KwHierarchyOf(fine)->mesh;
  KwExchange exchange = NULL;
  KwCell *asked = NULL;
  Holder *given = NULL, *holders = NULL;
  PetscCall(KwMeshRoute(outer, inner->count, sizeof(KwCell), inner->cells, &exchange, &asked));
  PetscCall(PetscMalloc2(KwExchangeReceivedCount(exchange), &given, inner->count, &holders));
  for (KwLocal k = 0, found = 0; k < KwExchangeReceivedCount(exchange); k++) {
    found = KwMeshFind(outer, &asked[k], found);
    given[k] = (Holder){outer->rank, outer->cells[found].level, found};
  }
  PetscCall(KwExchangeAnswer(exchange, sizeof(Holder), given, holders));
  for (KwLocal k = 0; k < inner->count; k++) {
    const KwCell *cell = &inner->cells[k];
    PetscCheck(holders[k].level <= cell->level, PETSC_COMM_SELF, PETSC_ERR_ARG_INCOMP, "The spaces are not nested");
    const int64_t parts = inner->power[cell->level - holders[k].level];
    enclosures[k] = (KwEnclosure){.cell = {holders[k].rank, holders[k].cell}, .width = {1, 1, 1}};
    for (int i = 0; i < inner->dim && parts > 1; i++) {
      enclosures[k].from[i] = (double)(cell->index[i] % parts) / (double)parts;
      enclosures[k].width[i] = 1 / (double)parts;
    }
  }
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree2(given, holders));
  PetscFunctionReturn(PETSC_SUCCESS);
}
