/* Assumptions 3.1 to 3.4 of Dijkstra and Toshniwal, cell by cell. */
#include "space/hierarchical/projection.h"

const char *KwDepartureFromSetting(KwSpace space) {
  if (space->options.basis != KW_BASIS_STANDARD) return "the basis is the simplified one";
  if (space->geometry->patchCount > 1) return "the geometry has several patches";
  for (int side = 0; side < 2 * space->dim; side++)
    if (space->geometry->patches->side[side].patch >= 0) return "the patch meets itself";
  for (int i = 0; i < space->dim; i++) {
    const KwKnots *knots = &KwHierarchyOf(space)->knots[0][i];
    int multiplicity = knots->multiplicity;
    for (int k = 1; k < knots->spanCount; k++) multiplicity = PetscMax(multiplicity, knots->breakMultiplicity[k]);
    if (multiplicity > 1) return "inner knots are repeated";
  }
  return NULL;
}

static double SpanRatio(KwGeometry geometry) {
  double largest = 1;
  for (int patch = 0; patch < geometry->patchCount; patch++)
    for (int i = 0; i < geometry->dim; i++) {
      const KwPatchAxis *axis = &geometry->patches[patch].axis[i];
      for (int k = 1; k < axis->spanCount; k++) {
        const double ratio = (axis->breaks[k + 1] - axis->breaks[k]) / (axis->breaks[k] - axis->breaks[k - 1]);
        largest = PetscMax(largest, PetscMax(ratio, 1 / ratio));
      }
    }
  return largest;
}

static void NoteBreach(KwSpace space, KwLocal number, KwAssumption assumption, const char *what,
                       KwAssumptionReport *report) {
  if (report->broken[assumption].cellCount++) return;
  const KwCell *cell = &KwHierarchyOf(space)->mesh.cells[number];
  char index[3 * 24] = "";
  for (int i = 0, used = 0; i < space->dim; i++)
    used += snprintf(index + used, sizeof index - used, "%s%lld", i ? ", " : "", (long long)cell->index[i]);
  (void)snprintf(report->broken[assumption].message, KW_MESSAGE_LENGTH, "cell (%s) of level %d in patch %d %s", index,
                 cell->level, cell->patch + 1, what);
}

/* For each local cell, the coarsest level with a THB function on it. */
static PetscErrorCode FindCoarsestLevels(KwSpace truncated, int coarsest[]) {
  PetscFunctionBegin;
  int *levelOfDof = NULL;
  PetscCall(PetscCalloc1(KwDofMapLocalCount(&truncated->dofs), &levelOfDof));
  for (int l = 0; l < truncated->blockCount; l++) {
    const KwLevel *level = &KwHierarchyOf(truncated)->levels[l];
    const KwBlock *block = level->block;
    for (size_t f = 0; f < level->functions.count; f++)
      if (level->functions.items[f].dof >= 0) levelOfDof[level->functions.items[f].dof] = l;
    for (KwLocal node = 0; node < block->cellCount; node++) {
      int lowest = l;
      for (int a = 0; a < KwBlockSize(block); a++) {
        const KwLocal row = KwNodeFunctions(level, node)[a];
        for (KwLocal k = 0; k < KwSparseRowLength(&block->C, row); k++)
          lowest = PetscMin(lowest, levelOfDof[KwSparseRowColumns(&block->C, row)[k]]);
      }
      coarsest[block->cell[node]] = lowest;
    }
  }
  PetscCall(PetscFree(levelOfDof));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CheckCell(KwSpace space, KwLocal cell, const KwCellRole *role, int coarsest, KwAssumptionReport *report) {
  const int level = KwHierarchyOf(space)->mesh.cells[cell].level;
  if (level > 0 && space->options.subdivision != 2)
    NoteBreach(space, cell, KW_ASSUMPTION_BISECTION, "breaks assumption 3.1: it is not made by bisection", report);
  if (coarsest < level - 1)
    NoteBreach(space, cell, KW_ASSUMPTION_TWO_LEVELS,
               "breaks assumption 3.2: a function two or more levels coarser lives on it", report);
  if (role->thin)
    NoteBreach(space, cell, KW_ASSUMPTION_THICKNESS,
               "breaks assumption 3.3: the refined region behind it is thinner than twice the degree", report);
  if (role->nearBorder && role->elementCount != 1)
    NoteBreach(space, cell, KW_ASSUMPTION_UNIQUENESS,
               role->elementCount ? "breaks assumption 3.4: it lies in several projection elements"
                                  : "breaks assumption 3.4: it lies in no projection element",
               report);
}

static PetscErrorCode ShareReport(const KwMesh *mesh, KwAssumptionReport *report) {
  PetscFunctionBegin;
  for (int k = 0; k < KW_ASSUMPTION_COUNT; k++) {
    int first = report->broken[k].cellCount ? mesh->rank : mesh->rankCount - 1;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, mesh->comm));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &report->broken[k].cellCount, 1, MPI_INT64_T, MPI_SUM, mesh->comm));
    PetscCallMPI(MPI_Bcast(report->broken[k].message, KW_MESSAGE_LENGTH, MPI_CHAR, first, mesh->comm));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalCheckAssumptions(KwSpace space, KwAssumptionReport *report) {
  PetscFunctionBegin;
  KwSpace truncated = NULL;
  KwCellRole *roles = NULL;
  int *coarsest = NULL;
  *report = (KwAssumptionReport){.spanRatio = SpanRatio(space->geometry)};
  PetscCall(KwHierarchicalCreateTruncated(space, &truncated, NULL));
  PetscCall(PetscCalloc1(space->cellCount, &coarsest));
  PetscCall(FindCoarsestLevels(truncated, coarsest));
  PetscCall(KwFindCellRoles(space, &roles));
  for (KwLocal cell = 0; cell < space->cellCount; cell++) CheckCell(space, cell, &roles[cell], coarsest[cell], report);
  PetscCall(ShareReport(&KwHierarchyOf(space)->mesh, report));
  const char *departure = KwDepartureFromSetting(space);
  if (departure) {
    report->broken[KW_ASSUMPTION_SETTING].cellCount = space->globalCellCount;
    (void)snprintf(report->broken[KW_ASSUMPTION_SETTING].message, KW_MESSAGE_LENGTH, "%s", departure);
  }
  PetscCall(PetscFree(roles));
  PetscCall(PetscFree(coarsest));
  PetscCall(KwSpaceDestroy(&truncated));
  PetscFunctionReturn(PETSC_SUCCESS);
}
