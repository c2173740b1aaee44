/* What the function estimator needs of each active function: its coefficient in 1, and its size. */
#include "space/hierarchical/hierarchy.h"
#include "spline/blossom.h"

static bool IsOwned(KwSpace space, const KwFunction *function) {
  return function->dof >= 0 && function->dof < space->dofs.ownedCount;
}

/* The coefficient of a B-spline of level 0 in the geometry's weight function. */
static double WeightCoefficient(KwSpace space, const KwFunction *function) {
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  const KwCell cell = KwNodeCell(hierarchy, 0, function->node);
  const KwPatch *patch = &space->geometry->patches[cell.patch];
  if (!space->options.rational || !patch->rational) return 1;

  double coefficients[KW_MAX_DIM][KW_MAX_ORDER * KW_MAX_ORDER];
  const double *factors[KW_MAX_DIM];
  int span[KW_MAX_DIM];
  for (int i = 0; i < KW_MAX_DIM; i++) {
    const KwKnotPattern *patterns = KwKeySetKeys(&hierarchy->directions[i].patterns);
    const int degree = space->options.degree[i], perSpan = space->options.cells[i];
    double window[2 * KW_MAX_ORDER];
    KwKnotPatternWindow(degree, &patterns[space->blocks[0].table[function->node][i]], window);
    span[i] = (int)(cell.index[i] / perSpan);
    for (int k = 0; k < 2 * degree; k++) window[k] = (window[k] + (double)(cell.index[i] % perSpan)) / perSpan;
    KwBezierReconstruction(degree, window, patch->axis[i].degree, coefficients[i]);
    factors[i] = coefficients[i] + (size_t)function->place[i] * (patch->axis[i].degree + 1);
  }
  return KwPatchCombineWeights(space->geometry, patch, span, factors);
}

/* THB keeps the B-spline coefficients of each level. In HB only deactivated functions hand theirs on. */
PetscErrorCode KwHierarchicalGetUnity(KwSpace space, double coefficients[]) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  const bool truncated = space->options.type == KW_SPACE_THB;
  if (truncated && !space->options.rational) {
    for (KwLocal i = 0; i < space->dofs.ownedCount; i++) coefficients[i] = 1;
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  double *coarser = NULL, *handedOn = NULL;
  KwParents parents;
  for (int l = 0; l < space->blockCount; l++) {
    const KwLevel *level = &hierarchy->levels[l];
    PetscCall(PetscMalloc1(level->functions.count, &handedOn));
    for (size_t f = 0; f < level->functions.count; f++) {
      const KwFunction *function = &level->functions.items[f];
      double share = l == 0 ? WeightCoefficient(space, function) : 0;
      KwFindParents(hierarchy, l, function, &parents);
      for (int k = 0; l > 0 && k < parents.count; k++) share += parents.weight[k] * coarser[parents.function[k]];
      handedOn[f] = truncated || function->state == KW_DEACTIVATED ? share : 0;
      if (IsOwned(space, function)) coefficients[function->dof] = share;
    }
    PetscCall(PetscFree(coarser));
    coarser = handedOn;
  }
  PetscCall(PetscFree(coarser));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static double KnotLine(const KwMesh *mesh, const KwCell *cell, int direction, int64_t line) {
  const KwPatchAxis *axis = &mesh->geometry->patches[cell->patch].axis[direction];
  const int64_t perSpan = KwMeshCellsPerSpan(mesh, cell->level, direction), span = line / perSpan,
                inside = line % perSpan;
  if (inside == 0) return axis->breaks[span];
  return axis->breaks[span] + (axis->breaks[span + 1] - axis->breaks[span]) * (double)inside / (double)perSpan;
}

/* A truncated function is measured by the B-spline that it comes from. */
static PetscErrorCode GetSupportDiameters(KwSpace space, double sizes[]) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  KwTwins twins = {0};
  KW_ARRAY(KwPatchBox) boxes = {0};
  for (int l = 0; l < space->blockCount; l++)
    for (KwLocal f = 0; f < hierarchy->levels[l].blockFunctionCount; f++) {
      const KwFunction *function = &hierarchy->levels[l].functions.items[f];
      if (!IsOwned(space, function)) continue;
      const KwBSpline spline = KwDescribeFunction(hierarchy, l, function);
      PetscCall(KwFindTwins(hierarchy, &spline, &twins));
      PetscCall(KwArrayReserve(&boxes, twins.count));
      for (size_t k = 0; k < twins.count; k++) {
        const KwCellRange *support = &twins.items[k].support;
        boxes.items[k].patch = support->lower.patch;
        for (int i = 0; i < space->dim; i++) {
          boxes.items[k].lower[i] = KnotLine(&hierarchy->mesh, &support->lower, i, support->lower.index[i]);
          boxes.items[k].upper[i] = KnotLine(&hierarchy->mesh, &support->lower, i, support->upper[i] + 1);
        }
      }
      PetscCall(KwMappedDiameter(space->geometry, (int)twins.count, boxes.items, &sizes[function->dof]));
    }
  PetscCall(PetscFree(twins.items));
  PetscCall(PetscFree(boxes.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalGetFunctionSizes(KwSpace space, KwSizeRule rule, const double cellSizes[],
                                              double sizes[]) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  if (rule == KW_SIZE_DIAMETER) {
    PetscCall(GetSupportDiameters(space, sizes));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  double largest[KW_MAX_LEVELS + 1] = {0};
  for (KwLocal k = 0; k < space->cellCount; k++) {
    const int l = hierarchy->mesh.cells[k].level;
    largest[l] = PetscMax(largest[l], cellSizes[k]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, space->levelCount, MPI_DOUBLE, MPI_MAX, space->comm));
  for (int l = 0; l < space->blockCount; l++)
    for (KwLocal f = 0; f < hierarchy->levels[l].blockFunctionCount; f++)
      if (IsOwned(space, &hierarchy->levels[l].functions.items[f]))
        sizes[hierarchy->levels[l].functions.items[f].dof] = largest[l];
  PetscFunctionReturn(PETSC_SUCCESS);
}
