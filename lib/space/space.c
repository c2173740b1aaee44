#include "base/log.h"
#include "space/implementation.h"

double KwSpaceCountRoots(KwGeometry geometry, const KwSpaceOptions *options) {
  double total = 0;
  for (int patch = 0; patch < geometry->patchCount; patch++) {
    double count = 1;
    for (int i = 0; i < geometry->dim; i++)
      count *= (double)geometry->patches[patch].axis[i].spanCount * options->cells[i];
    total += count;
  }
  return total;
}

static PetscErrorCode CheckRanges(MPI_Comm comm, int dim, const KwSpaceOptions *options) {
  PetscFunctionBegin;
  for (int i = 0; i < dim; i++) {
    PetscCheck(options->degree[i] >= 1 && options->degree[i] <= KW_MAX_DEGREE, comm, KW_ERR_INPUT,
               "space.degree must be from 1 to %d", KW_MAX_DEGREE);
    PetscCheck(options->continuity[i] >= 0 && options->continuity[i] < options->degree[i], comm, KW_ERR_INPUT,
               "space.continuity must be from 0 to the degree minus 1");
    PetscCheck(options->cells[i] >= 1, comm, KW_ERR_INPUT, "mesh.cells must be at least 1");
  }
  PetscCheck(options->quadrature >= 0 && options->quadrature <= KW_MAX_QUADRATURE, comm, KW_ERR_INPUT,
             "space.quadrature must be from 1 to %d", KW_MAX_QUADRATURE);
  PetscCheck(options->subdivision == 2 || options->subdivision == 3, comm, KW_ERR_INPUT,
             "mesh.subdivision must be 2 or 3");
  PetscCheck(options->admissibility == KW_ADMISSIBILITY_NONE || options->admissibilityClass >= 2, comm, KW_ERR_INPUT,
             "mesh.admissibility.class must be at least 2");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *DifferingKey(const KwSpaceOptions *options, int i, int j) {
  if (options->degree[i] != options->degree[j]) return "space.degree";
  if (options->continuity[i] != options->continuity[j]) return "space.continuity";
  return options->cells[i] != options->cells[j] ? "mesh.cells" : NULL;
}

static PetscErrorCode CheckPatch(MPI_Comm comm, KwGeometry geometry, int number, const KwSpaceOptions *options) {
  PetscFunctionBegin;
  const KwPatch *patch = &geometry->patches[number];
  for (int i = 0; i < geometry->dim; i++) {
    PetscCheck(!options->rational || !patch->rational || options->degree[i] >= patch->axis[i].degree, comm,
               KW_ERR_INPUT,
               "space.rational needs a space.degree of at least %d in direction %c, the degree of patch %d",
               patch->axis[i].degree, "uvw"[i], number + 1);
    for (int side = 0; side < 2 * geometry->dim; side++) {
      const KwPatchSide *join = &patch->side[side];
      if (join->patch < 0 || KwSideDirection(side) == i) continue;
      const char *key = DifferingKey(options, i, join->direction[i]);
      PetscCheck(!key, comm, KW_ERR_INPUT,
                 "%s differs between directions %c and %c, but %c of patch %d runs along %c of patch %d at their "
                 "interface; give both the same value",
                 key, "uvw"[i], "uvw"[join->direction[i]], "uvw"[i], number + 1, "uvw"[join->direction[i]],
                 join -> patch + 1);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceCheckOptions(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options) {
  PetscFunctionBegin;
  PetscCall(CheckRanges(comm, geometry->dim, options));
  if (options->type == KW_SPACE_LR) PetscCall(KwLrCheckOptions(comm, geometry, options));
  PetscCheck(!options->rational || geometry->continuousWeights, comm, KW_ERR_INPUT,
             "space.rational needs weights that agree along every interface, and this geometry's do not");
  for (int patch = 0; patch < geometry->patchCount; patch++) PetscCall(CheckPatch(comm, geometry, patch, options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceCreate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwSpace *space) {
  PetscFunctionBegin;
  PetscCall(KwSpaceCheckOptions(comm, geometry, options));
  PetscCall(
      (options->type == KW_SPACE_LR ? KwLrSpaceCreate : KwHierarchicalSpaceCreate)(comm, geometry, options, space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceAllocate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, const KwSpaceOps *ops,
                               KwSpace *space) {
  PetscFunctionBegin;
  KwSpace new = NULL;
  PetscCall(PetscNew(&new));
  *new = (struct KwSpace_){
      .comm = comm, .geometry = geometry, .options = *options, .dim = geometry->dim, .references = 1, .ops = ops};
  for (int i = new->dim; i < KW_MAX_DIM; i++) {
    new->options.degree[i] = 0;
    new->options.continuity[i] = -1;
    new->options.cells[i] = 1;
  }
  *space = new;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceSetUp(KwSpace space) {
  PetscFunctionBegin;
  if (space->setUp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwLogBegin(KW_EVENT_BASIS));
  PetscCall(space->ops->setUp(space));
  space->setUp = true;
  PetscCall(KwLogEnd(KW_EVENT_BASIS));
  PetscFunctionReturn(PETSC_SUCCESS);
}

KwSpace KwSpaceReference(KwSpace space) {
  space->references++;
  return space;
}

PetscErrorCode KwBlockDestroy(KwBlock *block) {
  PetscFunctionBegin;
  PetscCall(PetscFree(block->cell));
  PetscCall(PetscFree(block->function));
  PetscCall(PetscFree(block->table));
  PetscCall(KwSparseDestroy(&block->C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceDestroy(KwSpace *space) {
  PetscFunctionBegin;
  KwRequire(space);
  KwSpace old = *space;
  *space = NULL;
  if (!old || --old->references > 0) PetscFunctionReturn(PETSC_SUCCESS);
  if (old->searches.data) PetscCall(old->searches.destroy(old->searches.data));
  PetscCall(old->ops->destroy(old));
  for (int b = 0; b < old->blockCount; b++) PetscCall(KwBlockDestroy(&old->blocks[b]));
  PetscCall(PetscFree(old->blocks));
  PetscCall(PetscFree(old->faces.items));
  for (int i = 0; i < KW_MAX_DIM; i++) PetscCall(PetscFree(old->extraction[i].items));
  PetscCall(KwDofMapDestroy(&old->dofs));
  PetscCall(PetscFree(old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwSpaceGetCell(KwSpace space, KwLocal cell, KwCellBox *box) {
  space->ops->getCell(space, cell, box);
}

PetscErrorCode KwSpaceGetFaces(KwSpace space, KwLocal *count, const KwFace **faces) {
  PetscFunctionBegin;
  PetscCall(KwSpaceSetUp(space));
  if (!space->hasFaces) PetscCall(space->ops->listFaces(space, false, &space->faces));
  space->hasFaces = true;
  *count = (KwLocal)space->faces.count;
  *faces = space->faces.items;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceListSmoothFaces(KwSpace space, KwFaceList *faces) {
  PetscFunctionBegin;
  PetscCall(KwSpaceSetUp(space));
  PetscCall(space->ops->listFaces(space, true, faces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceCreateBroken(KwSpace space, KwGeometry broken, KwSpace *result) {
  PetscFunctionBegin;
  PetscCall(space->ops->createBroken(space, broken, result));
  const PetscErrorCode status = KwSpaceSetUp(*result);
  if (status) PetscCall(KwSpaceDestroy(result));
  PetscCall(status);
  KwAssert((*result)->cellCount == space->cellCount && (*result)->blockCount == space->blockCount);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceRefine(KwSpace space, KwMarks marks, KwSpace *refined) {
  return KwSpaceRefineWithin(space, marks, INT_MAX, refined);
}

PetscErrorCode KwSpaceRefineWithin(KwSpace space, KwMarks marks, int mostLevels, KwSpace *refined) {
  PetscFunctionBegin;
  PetscCall(KwLogBegin(KW_EVENT_ADAPT_MESH));
  PetscCall(space->ops->refine(space, marks, mostLevels, refined));
  PetscCall(KwLogEnd(KW_EVENT_ADAPT_MESH));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceRefineAtPoints(KwSpace space, int count, const KwPatchPoint points[], KwSpace *refined) {
  PetscFunctionBegin;
  PetscCall(KwLogBegin(KW_EVENT_ADAPT_MESH));
  PetscCall(space->ops->refineAtPoints(space, count, points, refined));
  PetscCall(KwLogEnd(KW_EVENT_ADAPT_MESH));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceCoarsen(KwSpace space, KwMarks offered, KwSpace refined, KwSpace *coarsened) {
  PetscFunctionBegin;
  PetscCall(KwLogBegin(KW_EVENT_ADAPT_MESH));
  PetscCall(space->ops->coarsen(space, offered, refined, coarsened));
  PetscCall(KwLogEnd(KW_EVENT_ADAPT_MESH));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceCreateRefinementMatrix(KwSpace coarse, KwSpace fine, Mat *K) {
  PetscFunctionBegin;
  PetscCheck(coarse->ops == fine->ops && coarse->geometry == fine->geometry, fine->comm, PETSC_ERR_ARG_INCOMP,
             "The spaces are not of one kind, on one geometry");
  PetscCall(KwSpaceSetUp(coarse));
  PetscCall(KwSpaceSetUp(fine));
  PetscCall(KwLogBegin(KW_EVENT_TRANSFER));
  PetscCall(fine->ops->createRefinementMatrix(coarse, fine, K));
  PetscCall(KwLogEnd(KW_EVENT_TRANSFER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

bool KwSpaceCellsShareFunctions(const KwSpaceOptions *options) {
  return options->type != KW_SPACE_LR;
}

/* Measured by `benchmarks/tables.py lr`, at degree 2. */
int KwSpaceSaturatingRanks(const KwSpaceOptions *options) {
  return options->type == KW_SPACE_LR ? 12 : INT_MAX;
}

bool KwSpaceCoarsensCheaply(const KwSpaceOptions *options) {
  return options->type != KW_SPACE_LR;
}

PetscErrorCode KwSpaceCreateCoarser(KwSpace space, KwSpace *coarser, Mat *P) {
  PetscFunctionBegin;
  *coarser = NULL;
  *P = NULL;
  PetscCall(KwSpaceSetUp(space));
  PetscCall(space->ops->createCoarser(space, coarser, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceGetOrderKeys(KwSpace space, KwOrderKey **keys) {
  PetscFunctionBegin;
  *keys = NULL;
  if (!space->ops->getOrderKeys || KwRankCount(space->comm) == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(space->dofs.ownedCount + 1, keys));
  space->ops->getOrderKeys(space, *keys);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceCreateStableTwin(KwSpace space, KwSpace *twin, Mat *change) {
  PetscFunctionBegin;
  *twin = NULL;
  *change = NULL;
  if (space->ops->createStableTwin) PetscCall(space->ops->createStableTwin(space, twin, change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceGetUnity(KwSpace space, double coefficients[]) {
  PetscFunctionBegin;
  PetscCall(space->ops->getUnity(space, coefficients));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceGetFunctionSizes(KwSpace space, KwSizeRule rule, const double cellSizes[], double sizes[]) {
  PetscFunctionBegin;
  PetscCall(space->ops->getFunctionSizes(space, rule, cellSizes, sizes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With weights, the blossom of a polynomial is not its coefficient. */
bool KwSpaceHasBlossoms(const KwSpaceOptions *options) {
  return options->type != KW_SPACE_LR || options->strategy != KW_LR_STRUCTURED;
}

PetscErrorCode KwSpaceListBlossoms(KwSpace space, KwLocal cell, KwBlossoms *blossoms) {
  PetscFunctionBegin;
  PetscCall(space->ops->listBlossoms(space, cell, blossoms));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceConvertBlossoms(KwSpace space, Vec values) {
  PetscFunctionBegin;
  if (space->ops->convertBlossoms) PetscCall(space->ops->convertBlossoms(space, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceCreateVector(KwSpace space, Vec *vector) {
  PetscFunctionBegin;
  KwRequire(space);
  KwRequire(vector);
  PetscCall(KwSpaceSetUp(space));
  PetscCall(KwDofMapCreateVector(&space->dofs, vector));
  PetscFunctionReturn(PETSC_SUCCESS);
}
