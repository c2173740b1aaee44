/* The operations of an LR space. */
#include "space/lr/lr.h"

static PetscErrorCode Destroy(KwSpace space) {
  PetscFunctionBegin;
  KwLrSpace *lr = KwLrOf(space);
  PetscCall(KwLrMeshDestroy(&lr->mesh));
  PetscCall(PetscFree(lr->cellNode));
  PetscCall(PetscFree(lr->nodeCell));
  PetscCall(PetscFree(lr->firstCell));
  PetscCall(PetscFree(lr->functionUnknown));
  PetscCall(PetscFree(lr->unknownFunction));
  PetscCall(PetscFree(lr->firstUnknown));
  PetscCall(PetscFree(lr->localUnknown));
  PetscCall(PetscFree(lr->scratch.items));
  PetscCall(PetscFree(space->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The other strategies keep the functions independent. */
static PetscErrorCode CountRelations(KwSpace space, KwLocal *count) {
  const KwLrSpace *lr = KwLrOf(space);
  *count = 0;
  return lr->mesh.strategy == KW_LR_STRUCTURED ? KwLrCountRelations(&lr->mesh, lr->cellNode, count) : PETSC_SUCCESS;
}

static PetscErrorCode SetUp(KwSpace space) {
  PetscFunctionBegin;
  KwLocal relations = 0;
  PetscCall(CountRelations(space, &relations));
  PetscCheck(!relations, space->comm, KW_ERR_FAILED,
             "space.strategy: structured refinement has made the LR B-splines linearly dependent (%d too many); n2s2 "
             "and effective-grading keep them independent",
             (int)relations);
  PetscCall(KwLrNumberUnknowns(space));
  PetscCall(KwLrCreateBlock(space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void GetCell(KwSpace space, KwLocal cell, KwCellBox *box) {
  *box = KwLrCellBox(&KwLrOf(space)->mesh, KwLrLocalBox(space, cell));
}

static const KwSpaceOps operations;

/* Makes a space of the mesh, or frees the mesh if making it ended with an error. */
static PetscErrorCode Adopt(PetscErrorCode made, KwLrMesh *mesh, const KwSpaceOptions *options, KwSpace *space) {
  PetscFunctionBegin;
  if (made) PetscCall(KwLrMeshDestroy(mesh));
  PetscCall(made);
  KwLrSpace *lr = NULL;
  PetscCall(KwLrMeshFinish(mesh));
  PetscCall(PetscNew(&lr));
  lr->mesh = *mesh;
  PetscCall(KwSpaceAllocate(mesh->comm, mesh->geometry, options, &operations, space));
  (*space)->data = lr;
  (*space)->levelLimit = mesh->depth; /* a cell's shorter side may be a level ahead */
  PetscCall(KwLrNumberCells(*space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadMesh(KwSpace first, const KwMeshTable *table, KwSpace *space) {
  KwLrMesh mesh = {0};
  return Adopt(KwLrLoadMesh(first, table, &mesh), &mesh, &first->options, space);
}

/* The same cuts make the same cells, which are numbered and shared out by their places. */
static PetscErrorCode CreateBroken(KwSpace space, KwGeometry broken, KwSpace *result) {
  PetscFunctionBegin;
  KwMeshTable table;
  PetscCall(KwLrSaveMesh(space, &table));
  PetscCall(KwSpaceLoadMesh(space->comm, broken, &space->options, &table, result));
  PetscCall(PetscFree(table.rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Refine(KwSpace space, KwMarks marks, int mostLevels, KwSpace *refined) {
  KwLrMesh mesh = {0};
  return Adopt(KwLrRefine(space, marks, mostLevels, &mesh), &mesh, &space->options, refined);
}

static PetscErrorCode RefineAtPoints(KwSpace space, int count, const KwPatchPoint points[], KwSpace *refined) {
  KwLrMesh mesh = {0};
  return Adopt(KwLrRefineAtPoints(space, count, points, &mesh), &mesh, &space->options, refined);
}

static PetscErrorCode Coarsen(KwSpace space, KwMarks offered, KwSpace refined, KwSpace *coarsened) {
  KwLrMesh mesh = {0};
  return Adopt(KwLrCoarsen(space, offered, refined, &mesh), &mesh, &space->options, coarsened);
}

/* A mesh that hardly shrinks is level 0, or is refined at points, where a direct solve costs less than more levels. */
static PetscErrorCode CreateCoarser(KwSpace space, KwSpace *coarser, Mat *P) {
  PetscFunctionBegin;
  bool *all = NULL;
  KwLocal relations = 0;
  PetscCall(PetscMalloc1(space->cellCount, &all));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) all[cell] = true;
  PetscCall(Coarsen(space, (KwMarks){KW_MARK_CELLS, all}, space, coarser));
  PetscCall(PetscFree(all));
  const bool shrinks = 4 * (*coarser)->globalCellCount <= 3 * space->globalCellCount;
  if (shrinks) PetscCall(CountRelations(*coarser, &relations));
  if (shrinks && !relations)
    PetscCall(KwSpaceCreateRefinementMatrix(*coarser, space, P));
  else
    PetscCall(KwSpaceDestroy(coarser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetUnity(KwSpace space, double coefficients[]) {
  PetscFunctionBegin;
  for (KwLocal unknown = 0; unknown < space->dofs.ownedCount; unknown++) {
    const KwLrWeights weights = KwLrOf(space)->mesh.functions.items[KwLrOwnedFunction(space, unknown)].weights;
    coefficients[unknown] = weights.rational / weights.unity;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetSupportDiameters(KwSpace space, double sizes[]) {
  PetscFunctionBegin;
  const KwLrMesh *mesh = &KwLrOf(space)->mesh;
  KwLrList pieces = {0};
  KW_ARRAY(KwPatchBox) boxes = {0};
  for (KwLocal unknown = 0; unknown < space->dofs.ownedCount; unknown++) {
    PetscCall(KwLrFindPieces(mesh, KwLrOwnedFunction(space, unknown), &pieces));
    boxes.count = 0;
    for (size_t i = 0; i < pieces.count; i++) {
      const KwLrBox support = KwLrSupport(mesh, pieces.items[i]);
      KwPatchBox box = {.patch = support.patch};
      for (int d = 0; d < 2; d++) {
        box.lower[d] = KwLrAxisDistance(&mesh->axes[box.patch][d], 0, support.lower[d]);
        box.upper[d] = KwLrAxisDistance(&mesh->axes[box.patch][d], 0, support.upper[d]);
      }
      KwArrayAppend(&boxes, box);
    }
    PetscCall(KwMappedDiameter(space->geometry, (int)boxes.count, boxes.items, &sizes[unknown]));
  }
  PetscCall(PetscFree(pieces.items));
  PetscCall(PetscFree(boxes.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetLargestCellSizes(KwSpace space, const double cellSizes[], double sizes[]) {
  PetscFunctionBegin;
  double *largest = NULL;
  PetscCall(PetscCalloc1(KwDofMapLocalCount(&space->dofs), &largest));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) {
    const KwSparse *C = &space->blocks->C;
    const int64_t *start = C->start.items + (size_t)cell * KwBlockSize(space->blocks);
    for (int64_t k = start[0]; k < start[KwBlockSize(space->blocks)]; k++)
      largest[C->column.items[k]] = PetscMax(largest[C->column.items[k]], cellSizes[cell]);
  }
  PetscCall(KwDofMapReduceToOwners(&space->dofs, MPI_DOUBLE, MPI_MAX, largest));
  PetscCall(PetscArraycpy(sizes, largest, space->dofs.ownedCount));
  PetscCall(PetscFree(largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetFunctionSizes(KwSpace space, KwSizeRule rule, const double cellSizes[], double sizes[]) {
  return rule == KW_SIZE_DIAMETER ? GetSupportDiameters(space, sizes) : GetLargestCellSizes(space, cellSizes, sizes);
}

static const KwSpaceOps operations = {.destroy = Destroy,
                                      .setUp = SetUp,
                                      .getCell = GetCell,
                                      .listFaces = KwLrListFaces,
                                      .createBroken = CreateBroken,
                                      .saveMesh = KwLrSaveMesh,
                                      .loadMesh = LoadMesh,
                                      .getStoredOrder = KwLrGetStoredOrder,
                                      .refine = Refine,
                                      .refineAtPoints = RefineAtPoints,
                                      .coarsen = Coarsen,
                                      .createRefinementMatrix = KwLrCreateRefinementMatrix,
                                      .createCoarser = CreateCoarser,
                                      .findEnclosures = KwLrFindEnclosures,
                                      .getUnity = GetUnity,
                                      .getFunctionSizes = GetFunctionSizes,
                                      .listBlossoms = KwLrListBlossoms};

PetscErrorCode KwLrCheckOptions(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options) {
  PetscFunctionBegin;
  PetscCheck(geometry->dim == 2, comm, KW_ERR_INPUT,
             "space.type lr needs a geometry with 2 parameters, and this one has %d; use space.type: thb",
             geometry->dim);
  PetscCheck(options->subdivision == 2, comm, KW_ERR_INPUT,
             "mesh.subdivision must be 2 for space.type lr; thb and hb can subdivide by 3");
  PetscCheck(options->basis == KW_BASIS_STANDARD, comm, KW_ERR_INPUT,
             "space.basis: simplified is for space.type thb and hb, not for lr");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrSpaceCreate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwSpace *space) {
  KwLrMesh mesh = {0};
  return Adopt(KwLrMeshCreate(comm, geometry, options, &mesh), &mesh, options, space);
}
