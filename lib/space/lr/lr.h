/* An LR mesh as a space. Every rank numbers all cells and unknowns alike, and builds blocks for its own cells. */
#pragma once
#include "space/implementation.h"
#include "space/lr/strategy.h"

typedef struct {
  KwLrMesh mesh;
  KwLocal *cellNode;  /* [all cells], by patch and along a Morton curve */
  KwLocal *nodeCell;  /* [nodes]: the inverse */
  KwLocal *firstCell; /* [ranks + 1] */

  /* Once set up. An unknown belongs to the rank with the cell that its first piece hangs on. */
  KwLocal *functionUnknown; /* [function slots] */
  KwLocal *unknownFunction; /* [all unknowns]: the first piece */
  KwLocal *firstUnknown;    /* [ranks + 1] */
  KwLocal *localUnknown;    /* [all unknowns]: KW_LR_NONE if on no local cell */

  KwLrList scratch;
} KwLrSpace;

static inline KwLrSpace *KwLrOf(KwSpace space) {
  return space->data;
}

static inline const KwLrBox *KwLrLocalBox(KwSpace space, KwLocal cell) {
  const KwLrSpace *lr = KwLrOf(space);
  return KwLrNodeBox(&lr->mesh, lr->cellNode[lr->firstCell[KwRank(space->comm)] + cell]);
}

/* The first piece of an owned unknown. */
static inline KwLocal KwLrOwnedFunction(KwSpace space, KwLocal unknown) {
  return KwLrOf(space)->unknownFunction[space->dofs.first + unknown];
}

/* numbering.c */
PetscErrorCode KwLrNumberCells(KwSpace space);
PetscErrorCode KwLrNumberUnknowns(KwSpace space);
/* The rank with first[rank] <= number < first[rank + 1]. */
int KwLrOwner(KwSpace space, const KwLocal first[], KwLocal number);
KwCellBox KwLrCellBox(const KwLrMesh *mesh, const KwLrBox *box);

/* block.c: also the ghosts and the map of unknowns. */
PetscErrorCode KwLrCreateBlock(KwSpace space);
PetscErrorCode KwLrListBlossoms(KwSpace space, KwLocal cell, KwBlossoms *blossoms);

/* faces.c */
PetscErrorCode KwLrListFaces(KwSpace space, bool smooth, KwFaceList *faces);

/* enclosure.c */
PetscErrorCode KwLrFindEnclosures(KwSpace coarse, KwSpace fine, KwEnclosure enclosures[]);

/* transfer.c */
PetscErrorCode KwLrCreateRefinementMatrix(KwSpace coarse, KwSpace fine, Mat *K);

/* adapt.c: these fill the mesh of `result`. */
PetscErrorCode KwLrRefine(KwSpace space, KwMarks marks, int mostLevels, KwLrMesh *result);
PetscErrorCode KwLrRefineAtPoints(KwSpace space, int count, const KwPatchPoint points[], KwLrMesh *result);
PetscErrorCode KwLrCoarsen(KwSpace space, KwMarks offered, KwSpace refined, KwLrMesh *result);

/* storage.c */
PetscErrorCode KwLrSaveMesh(KwSpace space, KwMeshTable *table);
PetscErrorCode KwLrLoadMesh(KwSpace first, const KwMeshTable *table, KwLrMesh *result);
PetscErrorCode KwLrGetStoredOrder(KwSpace space, KwLocal unknowns[]);

/* dependence.c: the number of independent linear relations among the functions. */
PetscErrorCode KwLrCountRelations(const KwLrMesh *mesh, const KwLocal cells[], KwLocal *count);
