/* Making, copying and freeing a mesh. */
#include "space/lr/mesh.h"
#include "space/space.h"
#include "spline/blossom.h"

/* Beyond this, neighbouring lines would have the same parameter in double precision. */
#define MOST_HALVINGS 50

static PetscErrorCode CreateAxes(KwLrMesh *mesh, const KwSpaceOptions *options) {
  PetscFunctionBegin;
  const KwGeometry geometry = mesh->geometry;
  const double cells = KwSpaceCountRoots(geometry, options);
  mesh->depth = MOST_HALVINGS;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int d = 0; d < 2; d++)
      mesh->depth =
          PetscMin(mesh->depth, 61 - ilogb((double)geometry->patches[patch].axis[d].spanCount * options->cells[d]));
  PetscCheck(cells < INT32_MAX / 4.0, mesh->comm, KW_ERR_INPUT,
             "mesh.cells: %.0f cells are too many for an LR space, which every rank holds whole; use space.type: thb",
             cells);
  PetscCall(PetscMalloc1(geometry->patchCount, &mesh->axes));
  const KwLrKnot unit = (KwLrKnot)1 << mesh->depth;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int d = 0; d < 2; d++) {
      const KwPatchAxis *axis = &geometry->patches[patch].axis[d];
      const KwLrKnot spanLength = unit * options->cells[d];
      mesh->axes[patch][d] = (KwLrAxis){.geometry = axis,
                                        .degree = options->degree[d],
                                        .multiplicity = options->degree[d] - options->continuity[d],
                                        .unit = unit,
                                        .spanLength = spanLength,
                                        .length = spanLength * axis->spanCount};
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateTensorCells(KwLrMesh *mesh) {
  PetscFunctionBegin;
  for (int patch = 0; patch < mesh->geometry->patchCount; patch++) {
    const KwLrBox box = {patch, {0, 0}, {mesh->axes[patch][0].length, mesh->axes[patch][1].length}};
    KwArrayAppend(&mesh->nodes, (KwLrNode){box, {0, 0}, KW_LR_NONE, KW_LR_NONE, KW_LR_NONE, 0, false});
    mesh->cellCount++;
  }
  for (KwLocal n = 0; n < (KwLocal)mesh->nodes.count; n++) {
    const KwLrBox box = *KwLrNodeBox(mesh, n);
    const int d = KwLrWidth(&box, 1) > KwLrWidth(&box, 0);
    const KwLrKnot half = (KwLrWidth(&box, d) >> mesh->depth) / 2;
    if (half) PetscCall(KwLrCut(mesh, n, d, box.lower[d] + (half << mesh->depth)));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coefficient of a level-0 B-spline in the weight function: the blossom of its piece on one span. */
static double RationalWeight(const KwLrMesh *mesh, const KwLrSpline *spline) {
  const KwPatch *patch = &mesh->geometry->patches[spline->patch];
  int span[KW_MAX_DIM] = {0};
  double blossom[2][KW_MAX_ORDER * KW_MAX_ORDER];
  for (int d = 0; d < 2; d++) {
    const KwLrAxis *axis = &mesh->axes[spline->patch][d];
    const KwLrKnot *knots = spline->knots[d];
    span[d] = KwLrAxisSpan(axis, knots[0] + (knots[axis->degree + 1] - knots[0]) / 2);
    const KwLrKnot start = span[d] * axis->spanLength;
    double window[2 * KW_MAX_DEGREE] = {0};
    for (int i = 0; i < axis->degree; i++)
      window[i] = KwLrAxisDistance(axis, start, knots[i + 1]) / KwLrAxisDistance(axis, start, start + axis->spanLength);
    KwBezierReconstruction(axis->degree, window, patch->axis[d].degree, blossom[d]);
  }
  return KwPatchCombineWeights(mesh->geometry, patch, span,
                               (const double *const[]){blossom[0], blossom[1], &(double){1}});
}

static PetscErrorCode CreateTensorFunctions(KwLrMesh *mesh, int patch, bool rational) {
  PetscFunctionBegin;
  KW_ARRAY(KwLrKnot) knots[2] = {{0}};
  for (int d = 0; d < 2; d++) {
    const KwLrAxis *axis = &mesh->axes[patch][d];
    for (KwLrKnot at = 0; at <= axis->length; at += axis->unit)
      for (int m = KwLrAxisMultiplicity(axis, at); m > 0; m--) KwArrayAppend(&knots[d], at);
  }
  KwLrSpline spline = {.patch = patch};
  for (size_t j = 0; j + mesh->degree[1] + 1 < knots[1].count; j++)
    for (size_t i = 0; i + mesh->degree[0] + 1 < knots[0].count; i++) {
      PetscCall(PetscArraycpy(spline.knots[0], knots[0].items + i, mesh->degree[0] + 2));
      PetscCall(PetscArraycpy(spline.knots[1], knots[1].items + j, mesh->degree[1] + 2));
      PetscCall(
          KwLrAddFunction(mesh, patch, &spline, (KwLrWeights){1, rational ? RationalWeight(mesh, &spline) : 1}, 0));
    }
  for (int d = 0; d < 2; d++) PetscCall(PetscFree(knots[d].items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrMeshCreate(MPI_Comm comm, KwGeometry geometry, const KwSpaceOptions *options, KwLrMesh *mesh) {
  PetscFunctionBegin;
  *mesh = (KwLrMesh){.comm = comm,
                     .geometry = geometry,
                     .strategy = options->strategy,
                     .degree = {options->degree[0], options->degree[1]},
                     .freeFunction = KW_LR_NONE};
  PetscCall(CreateAxes(mesh, options));
  PetscCall(CreateTensorCells(mesh));
  for (int patch = 0; patch < geometry->patchCount; patch++)
    PetscCall(CreateTensorFunctions(mesh, patch, options->rational && geometry->patches[patch].rational));
  PetscCall(KwLrMeshFinish(mesh));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define COPY_ARRAY(to, from)                                                                                           \
  do {                                                                                                                 \
    PetscCall(KwArrayReserve(&(to), (from).count));                                                                    \
    PetscCall(PetscArraycpy((to).items, (from).items, (from).count));                                                  \
    (to).count = (from).count;                                                                                         \
  } while (0)

PetscErrorCode KwLrMeshCopy(const KwLrMesh *mesh, KwLrMesh *copy) {
  PetscFunctionBegin;
  *copy = (KwLrMesh){.comm = mesh->comm,
                     .geometry = mesh->geometry,
                     .strategy = mesh->strategy,
                     .degree = {mesh->degree[0], mesh->degree[1]},
                     .depth = mesh->depth,
                     .steps = mesh->steps,
                     .cellCount = mesh->cellCount,
                     .freeFunction = mesh->freeFunction};
  PetscCall(PetscMalloc1(mesh->geometry->patchCount, &copy->axes));
  PetscCall(PetscArraycpy(copy->axes, mesh->axes, mesh->geometry->patchCount));
  COPY_ARRAY(copy->nodes, mesh->nodes);
  COPY_ARRAY(copy->functions, mesh->functions);
  COPY_ARRAY(copy->knots, mesh->knots);
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define RELEASE_ARRAY(array)                                                                                           \
  do {                                                                                                                 \
    PetscCall(PetscFree((array).items));                                                                               \
    (array).count = (array).capacity = 0;                                                                              \
  } while (0)

PetscErrorCode KwLrMeshFinish(KwLrMesh *mesh) {
  PetscFunctionBegin;
  for (size_t i = 0; i < mesh->created.count; i++) mesh->functions.items[mesh->created.items[i]].created = false;
  RELEASE_ARRAY(mesh->unsettled);
  RELEASE_ARRAY(mesh->created);
  RELEASE_ARRAY(mesh->contacts);
  RELEASE_ARRAY(mesh->scratch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLrMeshDestroy(KwLrMesh *mesh) {
  PetscFunctionBegin;
  PetscCall(KwLrMeshFinish(mesh));
  RELEASE_ARRAY(mesh->nodes);
  RELEASE_ARRAY(mesh->functions);
  RELEASE_ARRAY(mesh->knots);
  PetscCall(PetscFree(mesh->axes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
