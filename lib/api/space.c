/* The public functions of a space. Every space that they hand out is set up. */
#include "adapt/initial_mesh.h"
#include "analysis/analyses.h"
#include "api/sections.h"
#include "api/warning.h"
#include "operator/sample.h"

PetscErrorCode KwSpaceCreateFromText(MPI_Comm comm, KwGeometry geometry, const char *text, KwSpace *space) {
  PetscFunctionBegin;
  KwRequire(geometry);
  KwRequire(text);
  KwRequire(space);
  KwCase part = NULL;
  *space = NULL;
  PetscCall(KwSectionsRead(KW_SECTIONS_SPACE, geometry, text, &part));
  const KwMonitor monitor = {.context = &comm, .warn = KwPrintWarning};
  KwRun run = {.comm = comm,
               .settings = &part->loop,
               .monitorCount = 1,
               .monitors = &monitor,
               .analysis = KwAnalysisOf(part->loop.problem)};
  PetscErrorCode code = KwRunCreateSpace(&run);
  if (!code) code = KwSpaceSetUp(run.space);
  PetscCall(KwSectionsDestroy(&part));
  if (KwIsUserError(code)) PetscCall(KwSpaceDestroy(&run.space));
  PetscCall(code);
  *space = run.space;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceRefineCells(KwSpace space, const bool marks[], KwSpace *refined, Mat *K) {
  PetscFunctionBegin;
  KwRequire(space);
  KwRequire(refined);
  KwFault fault = {0};
  *refined = NULL;
  if (!marks && space->cellCount) KwFaultNote(&fault, KW_ERR_INPUT, "%s: marks is NULL", __func__);
  PetscCall(KwFaultRaise(space->comm, &fault));
  PetscCall(KwSpaceRefine(space, (KwMarks){KW_MARK_CELLS, marks}, refined));
  const PetscErrorCode code = KwSpaceSetUp(*refined);
  if (KwIsUserError(code)) PetscCall(KwSpaceDestroy(refined));
  PetscCall(code);
  if (K) PetscCall(KwSpaceCreateRefinementMatrix(space, *refined, K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceGetCellCounts(KwSpace space, int64_t *local, int64_t *global) {
  PetscFunctionBegin;
  KwRequire(space);
  if (local) *local = space->cellCount;
  if (global) *global = space->globalCellCount;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceGetDofCounts(KwSpace space, int64_t *local, int64_t *global) {
  PetscFunctionBegin;
  KwRequire(space);
  if (local) *local = space->dofs.ownedCount;
  if (global) *global = space->dofs.globalCount;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceGetCellCentre(KwSpace space, int64_t cell, double centre[3], int *level) {
  PetscFunctionBegin;
  KwRequire(space);
  PetscCheck(cell >= 0 && cell < space->cellCount, PETSC_COMM_SELF, KW_ERR_INPUT,
             "there is no cell %lld; this rank has %d, counted from 0", (long long)cell, space->cellCount);
  KwCellBox box;
  KwSpaceGetCell(space, (KwLocal)cell, &box);
  const KwPatchPoint middle = KwCellPoint(space->geometry, &box, (const double[]){0.5, 0.5, 0.5});
  KwGeometryEvaluate(space->geometry, &middle, centre, NULL);
  if (level) *level = box.level;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckField(KwSpace space, Vec field, int components) {
  PetscFunctionBegin;
  KwFault fault = {0};
  PetscInt size = 0, all = 0;
  PetscCall(VecGetLocalSize(field, &size));
  PetscCall(VecGetSize(field, &all));
  const PetscInt functions = space->dofs.globalCount;
  const long long wanted = (long long)space->dofs.ownedCount * components;
  PetscCheck(all % functions || all / functions == components, space->comm, KW_ERR_INPUT,
             "the field is not of this space, or has %" PetscInt_FMT " components and not %d; give their number to "
             "KwSpaceEvaluateComponents",
             all / functions, components);
  if (size != wanted)
    KwFaultNote(&fault, KW_ERR_INPUT, "the field is not of this space: rank %d has %" PetscInt_FMT " entries, not %lld",
                KwRank(space->comm), size, wanted);
  PetscCall(KwFaultRaise(space->comm, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceEvaluateComponents(KwSpace space, Vec field, int components, int count, const double points[],
                                         double values[]) {
  PetscFunctionBegin;
  KwRequire(space);
  KwRequire(field);
  PetscCheck(components >= 1 && components <= KW_MAX_COMPONENTS, space->comm, KW_ERR_INPUT,
             "the number of components is %d, and not from 1 to %d", components, KW_MAX_COMPONENTS);
  PetscCheck(count >= 0 && count <= INT_MAX / components, space->comm, KW_ERR_INPUT, "the number of points is %d",
             count);
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  KwRequire(points);
  KwRequire(values);
  PetscCall(CheckField(space, field, components));
  PetscCall(KwSampleCoordinates(space, field, count, points, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwSpaceEvaluate(KwSpace space, Vec field, int count, const double points[], double values[]) {
  PetscFunctionBegin;
  KwRequire(space);
  KwRequire(field);
  PetscCall(KwSpaceEvaluateComponents(space, field, 1, count, points, values));
  PetscFunctionReturn(PETSC_SUCCESS);
}
