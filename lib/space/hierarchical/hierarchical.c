/* HB and THB spaces behind the common interface. */
#include "space/hierarchical/hierarchy.h"
#include "space/hierarchical/projection.h"

static PetscErrorCode Destroy(KwSpace space) {
  PetscFunctionBegin;
  KwHierarchy *hierarchy = KwHierarchyOf(space);
  for (int l = 0; l < space->blockCount; l++) {
    PetscCall(PetscFree(hierarchy->levels[l].parent));
    PetscCall(PetscFree(hierarchy->levels[l].functions.items));
  }
  for (int i = 0; i < KW_MAX_DIM; i++) {
    PetscCall(KwKeySetDestroy(&hierarchy->directions[i].patterns));
    PetscCall(PetscFree(hierarchy->directions[i].tables.items));
    PetscCall(PetscFree(hierarchy->directions[i].twoScale.items));
    for (int patch = 0; patch < space->geometry->patchCount; patch++)
      PetscCall(KwKnotsDestroy(&hierarchy->knots[patch][i]));
  }
  PetscCall(PetscFree(hierarchy->knots));
  PetscCall(PetscFree(hierarchy->levels));
  PetscCall(PetscFree(hierarchy->nodeOfCell));
  PetscCall(KwMeshDestroy(&hierarchy->mesh));
  PetscCall(PetscFree(space->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void GetCell(KwSpace space, KwLocal number, KwCellBox *box) {
  const KwMesh *mesh = &KwHierarchyOf(space)->mesh;
  const KwCell *cell = &mesh->cells[number];
  __builtin_prefetch(cell + 32);
  const double *width = KwHierarchyOf(space)->widths[cell->level];
  *box = (KwCellBox){.patch = cell->patch, .level = cell->level, .width = {1, 1, 1}};
  for (int i = 0; i < mesh->dim; i++) {
    const int64_t perSpan = KwMeshCellsPerSpan(mesh, cell->level, i);
    const int64_t span = cell->index[i] < perSpan ? 0 : cell->index[i] / perSpan,
                  inside = cell->index[i] - span * perSpan;
    box->span[i] = (int)span;
    box->width[i] = width[i];
    box->before[i] = (double)inside * width[i];
    box->after[i] = (double)(perSpan - 1 - inside) * width[i];
  }
}

static const KwSpaceOps operations = {
    .destroy = Destroy,
    .setUp = KwHierarchicalSetUp,
    .getCell = GetCell,
    .listFaces = KwHierarchicalListFaces,
    .createBroken = KwHierarchicalCreateOnSameCells,
    .saveMesh = KwHierarchicalSaveMesh,
    .loadMesh = KwHierarchicalLoadMesh,
    .getStoredOrder = KwHierarchicalGetStoredOrder,
    .refine = KwHierarchicalRefine,
    .refineByPlans = KwHierarchicalRefineByPlans,
    .refineAtPoints = KwHierarchicalRefineAtPoints,
    .coarsen = KwHierarchicalCoarsen,
    .createRefinementMatrix = KwHierarchicalRefinementMatrix,
    .createCoarser = KwHierarchicalCreateCoarser,
    .createStableTwin = KwHierarchicalCreateStableTwin,
    .getOrderKeys = KwHierarchicalGetOrderKeys,
    .getUnity = KwHierarchicalGetUnity,
    .getFunctionSizes = KwHierarchicalGetFunctionSizes,
    .listBlossoms = KwHierarchicalListBlossoms,
    .convertBlossoms = KwHierarchicalConvertBlossoms,
    .findEnclosures = KwHierarchicalFindEnclosures,
    .createTruncated = KwHierarchicalCreateTruncated,
    .findProjectionElements = KwHierarchicalFindProjectionElements,
    .checkAssumptions = KwHierarchicalCheckAssumptions,
    .canConform = KwHierarchicalCanConform,
    .conform = KwHierarchicalConform,
};

PetscErrorCode KwHierarchicalSpaceFromMesh(const KwSpaceOptions *options, KwMesh *mesh, KwSpace *space) {
  PetscFunctionBegin;
  KwGeometry geometry = mesh->geometry;
  KwHierarchy *hierarchy = NULL;
  PetscCall(KwSpaceAllocate(mesh->comm, geometry, options, &operations, space));
  PetscCall(PetscNew(&hierarchy));
  hierarchy->mesh = *mesh;
  (*space)->data = hierarchy;
  (*space)->levelCount = mesh->levelCount;
  (*space)->levelLimit = mesh->levelLimit + 1;
  (*space)->cellCount = mesh->count;
  (*space)->globalCellCount = mesh->globalCount;
  for (int level = 0; level < mesh->levelCount; level++)
    for (int i = 0; i < KW_MAX_DIM; i++) hierarchy->widths[level][i] = 1 / (double)KwMeshCellsPerSpan(mesh, level, i);
  *mesh = KwMeshLike(mesh);

  options = &(*space)->options;
  PetscCall(PetscCalloc1(geometry->patchCount, &hierarchy->knots));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int i = 0; i < KW_MAX_DIM; i++) {
      const KwPatchAxis *axis = &geometry->patches[patch].axis[i];
      PetscCall(KwKnotsCreate(options->degree[i], options->continuity[i], axis->spanCount, axis->breaks,
                              axis->smoothness, &hierarchy->knots[patch][i]));
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalSpaceCreate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options,
                                         KwSpace *space) {
  PetscFunctionBegin;
  KwMesh mesh;
  PetscCall(KwMeshCreateEmpty(comm, geometry, options, &mesh));
  PetscCall(KwMeshFillRoots(&mesh, NULL, 1));
  PetscCall(KwHierarchicalSpaceFromMesh(options, &mesh, space));
  PetscFunctionReturn(PETSC_SUCCESS);
}
