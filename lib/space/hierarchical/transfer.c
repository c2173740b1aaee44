/* Matrices between hierarchical bases. Each follows the recursion of C_l over the target space's B-splines, with the
   source's functions as columns. */
#include "space/hierarchical/transfer.h"

#include "sparse/column_map.h"
#include "sparse/matrix_rows.h"

typedef enum {
  REFINE_TRUNCATED, /* a THB coefficient is that B-spline's coefficient, so a row is one of the source's C_l */
  REFINE_PLAIN,     /* deactivated functions hand their share to their children */
  TO_TRUNCATED,     /* a row of the HB basis's C_l */
  TO_PLAIN          /* the B-spline's coefficient, less what coarser functions give it */
} Rule;

/* What the source space makes of one of the target's B-splines: a column if it is active there, else one of these. */
enum { SOURCE_PASSIVE = -1, SOURCE_DEACTIVATED = -2 };

typedef struct {
  KwLocal *column[KW_MAX_LEVELS + 1]; /* [level][function] */
  KwLocal ownedColumns, otherCount;
  const PetscInt *otherColumns;
} Source;

static bool Inherits(Rule rule, const KwFunction *function, KwLocal column) {
  switch (rule) {
  case REFINE_TRUNCATED: return column == SOURCE_PASSIVE;
  case REFINE_PLAIN: return function->state == KW_DEACTIVATED;
  case TO_TRUNCATED: return true;
  case TO_PLAIN: return function->state != KW_ACTIVE;
  }
  return false;
}

/* The rows that the next level inherits from. */
static PetscErrorCode BuildLevel(const KwHierarchy *hierarchy, int l, Rule rule, const Source *source,
                                 const KwSparse *parentRows, KwRowSum *sum, KwSparse *rows) {
  PetscFunctionBegin;
  const KwLevel *level = &hierarchy->levels[l];
  PetscCall(KwSparseCreate(level->functions.count, level->functions.count, rows));
  for (size_t f = 0; f < level->functions.count; f++) {
    const KwFunction *function = &level->functions.items[f];
    const KwLocal column = source->column[l][f];
    if (Inherits(rule, function, column)) KwAddInherited(hierarchy, l, function, parentRows, 1, sum);
    if (column >= 0 && (rule != REFINE_PLAIN || function->state == KW_DEACTIVATED)) KwRowSumAdd(sum, column, 1);
    PetscCall(KwRowSumMoveTo(sum, rows));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildMatrix(KwSpace target, Rule rule, const Source *source, Mat *result) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(target);
  const KwLocal ownedCount = target->dofs.ownedCount;
  KwLocal *functionOfDof = NULL, dof = 0;
  KwSparse parentRows = {0}, rows = {0};
  KwMatrixRows matrix;
  KwRowSum sum;
  PetscCall(KwRowSumCreate(source->ownedColumns + source->otherCount, &sum));
  PetscCall(KwMatrixRowsBegin(ownedCount, (size_t)ownedCount << (2 * target->dim), source->ownedColumns,
                              source->otherColumns, &matrix));
  PetscCall(PetscMalloc1(ownedCount, &functionOfDof));
  for (int l = 0; l < target->blockCount; l++) {
    const KwLevel *level = &hierarchy->levels[l];
    KwLocal end = dof; /* unknowns are numbered level by level */
    for (KwLocal f = 0; f < level->blockFunctionCount; f++) {
      const KwLocal own = level->functions.items[f].dof;
      if (own < 0 || own >= ownedCount) continue;
      functionOfDof[own] = f;
      end = PetscMax(end, own + 1);
    }
    for (; dof < end; dof++) {
      const KwLocal f = functionOfDof[dof], column = source->column[l][f];
      if (rule != REFINE_TRUNCATED || column == SOURCE_PASSIVE)
        KwAddInherited(hierarchy, l, &level->functions.items[f], &parentRows, rule == TO_PLAIN ? -1 : 1, &sum);
      if (column >= 0) KwRowSumAdd(&sum, column, 1);
      PetscCall(KwMatrixRowsAppend(&matrix, &sum));
    }
    if (l + 1 < target->blockCount) PetscCall(BuildLevel(hierarchy, l, rule, source, &parentRows, &sum, &rows));
    PetscCall(KwSparseDestroy(&parentRows));
    parentRows = rows;
    rows = (KwSparse){0};
  }
  PetscCall(KwRowSumDestroy(&sum));
  PetscCall(PetscFree(functionOfDof));
  PetscCall(KwMatrixRowsEnd(&matrix, target->comm, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A B-spline, by a position in its support and its place on the cell of its level there. */
typedef struct {
  KwCell position;
  int32_t level, place;
} Question;

static PetscInt Answer(KwSpace space, KwLocal cell, const Question *question) {
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  int l = hierarchy->mesh.cells[cell].level;
  if (l < question->level) return SOURCE_PASSIVE;
  KwLocal node = hierarchy->nodeOfCell[cell];
  while (l > question->level) node = hierarchy->levels[l--].parent[node];
  const KwFunction *function =
      &hierarchy->levels[l].functions.items[KwNodeFunctions(&hierarchy->levels[l], node)[question->place]];
  if (function->state == KW_ACTIVE) return KwDofMapGlobal(&space->dofs, function->dof);
  return function->state == KW_PASSIVE ? SOURCE_PASSIVE : SOURCE_DEACTIVATED;
}

/* For each B-spline of `fine` on the levels of `coarse`: its global unknown there, or its state. */
static PetscErrorCode AskCoarse(KwSpace coarse, KwSpace fine, PetscInt **answers) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(fine);
  const KwMesh *coarseMesh = &KwHierarchyOf(coarse)->mesh;
  KW_ARRAY(Question) questions = {0};
  for (int l = 0; l < PetscMin(fine->blockCount, coarse->levelCount); l++) {
    const KwLevel *level = &hierarchy->levels[l];
    PetscCall(KwArrayReserve(&questions, questions.count + level->functions.count));
    for (size_t f = 0; f < level->functions.count; f++) {
      const KwFunction *function = &level->functions.items[f];
      questions.items[questions.count++] = (Question){hierarchy->mesh.cells[level->block->cell[function->node]], l,
                                                      KwPlaceIndex(level->block, function->place)};
    }
  }
  KwExchange exchange = NULL;
  Question *asked = NULL;
  PetscInt *given = NULL;
  PetscCall(KwMeshRoute(coarseMesh, (KwLocal)questions.count, sizeof(Question), questions.items, &exchange, &asked));
  PetscCall(PetscFree(questions.items));
  PetscCall(PetscMalloc1(KwExchangeReceivedCount(exchange), &given));
  for (KwLocal k = 0, found = 0; k < KwExchangeReceivedCount(exchange); k++) {
    found = KwMeshFind(coarseMesh, &asked[k].position, found);
    given[k] = Answer(coarse, found, &asked[k]);
  }
  PetscCall(PetscMalloc1(questions.count, answers));
  PetscCall(KwExchangeAnswer(exchange, sizeof(PetscInt), given, *answers));
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroySource(Source *source) {
  PetscFunctionBegin;
  for (int l = 0; l <= KW_MAX_LEVELS; l++) PetscCall(PetscFree(source->column[l]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalRefinementMatrix(KwSpace coarse, KwSpace fine, Mat *K) {
  PetscFunctionBegin;
  const KwDofMap *dofs = &coarse->dofs;
  Source source = {.ownedColumns = dofs->ownedCount};
  KwColumnMap map = KwColumnMapFor(dofs->first, dofs->ownedCount);
  PetscInt *answers = NULL;
  size_t next = 0;
  PetscCall(AskCoarse(coarse, fine, &answers));
  for (int l = 0; l < fine->blockCount; l++) {
    const size_t count = KwHierarchyOf(fine)->levels[l].functions.count;
    PetscCall(PetscMalloc1(count, &source.column[l]));
    for (size_t f = 0; f < count; f++) {
      PetscInt answer = l < coarse->levelCount ? answers[next++] : SOURCE_PASSIVE;
      if (answer >= 0) PetscCall(KwColumnMapLocalise(&map, &answer));
      source.column[l][f] = (KwLocal)answer;
    }
  }
  source.otherCount = (KwLocal)map.others.count;
  source.otherColumns = map.others.items;
  PetscCall(PetscFree(answers));
  PetscCall(BuildMatrix(fine, fine->options.type == KW_SPACE_THB ? REFINE_TRUNCATED : REFINE_PLAIN, &source, K));
  PetscCall(DestroySource(&source));
  PetscCall(KwColumnMapDestroy(&map));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwHierarchicalBasisChange(KwSpace space, KwSpaceType target, Mat *change) {
  PetscFunctionBegin;
  PetscCall(KwSpaceSetUp(space));
  Source source = {.ownedColumns = space->dofs.ownedCount,
                   .otherCount = space->dofs.ghostCount,
                   .otherColumns = space->dofs.ghostGlobal};
  for (int l = 0; l < space->blockCount; l++) {
    const KwLevel *level = &KwHierarchyOf(space)->levels[l];
    PetscCall(PetscMalloc1(level->functions.count, &source.column[l]));
    for (size_t f = 0; f < level->functions.count; f++) source.column[l][f] = level->functions.items[f].dof;
  }
  PetscCall(BuildMatrix(space, target == KW_SPACE_THB ? TO_TRUNCATED : TO_PLAIN, &source, change));
  PetscCall(DestroySource(&source));
  PetscFunctionReturn(PETSC_SUCCESS);
}
