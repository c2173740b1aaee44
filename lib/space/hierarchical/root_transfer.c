#include "space/hierarchical/root_transfer.h"

#include "space/hierarchical/grid.h"
#include "sparse/column_map.h"
#include "sparse/matrix_rows.h"
#include "spline/blossom.h"

/* A fine B-spline's coefficient in each B-spline of a coarse cell, in one direction. */
typedef struct {
  int64_t fineIndex, coarseCell;
  int patch, first, end;
  double weight[KW_MAX_ORDER];
} RootRow;

enum { CACHED_ROWS = 1024 };

typedef struct {
  const KwHierarchy *fine, *coarse;
  KW_ARRAY(RootRow) rows;                 /* the first is that of a direction that the space lacks */
  int32_t cache[KW_MAX_DIM][CACHED_ROWS]; /* of the numbers of rows, by index */
} RootTransfer;

/* The blossom of the coarse polynomial in the middle of the support. That is exact where the knots are nested, and a
   quasi-interpolant of full order where an odd number of cells keeps them from it. */
static void ComputeRootRow(const RootTransfer *transfer, const KwBSpline *spline, int i, RootRow *row) {
  const int patch = spline->name.patch;
  const KwKnots *knots = transfer->fine->knots[patch] + i;
  const int degree = knots->degree;
  const int64_t fine = transfer->fine->mesh.rootsPerSpan[i], coarse = transfer->coarse->mesh.rootsPerSpan[i];
  const int64_t cell = (spline->support.lower.index[i] + spline->support.upper[i]) / 2;
  *row =
      (RootRow){.fineIndex = spline->name.index[i], .coarseCell = (2 * cell + 1) * coarse / (2 * fine), .patch = patch};

  KwKnotPattern pattern;
  double fineWindow[2 * KW_MAX_ORDER], coarseWindow[2 * KW_MAX_ORDER], twoScale[KW_MAX_ORDER * KW_MAX_ORDER];
  KwKnotsGetPattern(knots, fine, cell, &pattern);
  KwKnotPatternWindow(degree, &pattern, fineWindow);
  KwKnotsGetPattern(transfer->coarse->knots[patch] + i, coarse, row->coarseCell, &pattern);
  KwKnotPatternWindow(degree, &pattern, coarseWindow);
  for (int k = 0; k < 2 * degree; k++)
    coarseWindow[k] =
        (coarseWindow[k] * (double)fine + (double)(row->coarseCell * fine - cell * coarse)) / (double)coarse;
  KwTwoScale(degree, coarseWindow, fineWindow, twoScale);
  const int64_t place = spline->name.index[i] - KwKnotsFirstFunction(knots, fine, cell);
  memcpy(row->weight, twoScale + place * (degree + 1), (degree + 1) * sizeof(double));
  while (row->weight[row->first] == 0) row->first++;
  for (row->end = degree + 1; row->weight[row->end - 1] == 0;) row->end--;
}

/* A fine B-spline, as far as its row needs it. */
typedef struct {
  KwLocal coarseCell;
  int32_t row[KW_MAX_DIM];
} RootFunction;

static PetscErrorCode FindRootRows(RootTransfer *transfer, const KwFunction *function, int32_t numbers[KW_MAX_DIM],
                                   KwCell *cell) {
  PetscFunctionBegin;
  const KwBSpline spline = KwDescribeFunction(transfer->fine, 0, function);
  cell->patch = spline.name.patch;
  for (int i = 0; i < transfer->fine->mesh.dim; i++) {
    int32_t *number = &transfer->cache[i][spline.name.index[i] % CACHED_ROWS];
    const RootRow *row = &transfer->rows.items[*number];
    if (!*number || row->fineIndex != spline.name.index[i] || row->patch != cell->patch) {
      *number = (int32_t)transfer->rows.count;
      KwArrayAppend(&transfer->rows, (RootRow){0});
      ComputeRootRow(transfer, &spline, i, &transfer->rows.items[*number]);
    }
    numbers[i] = *number;
    cell->index[i] = transfer->rows.items[*number].coarseCell;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The global unknowns on each of these cells of a mesh with one level. */
static PetscErrorCode AskUnknowns(KwSpace space, const KwCellList *cells, int size, PetscInt **unknowns) {
  PetscFunctionBegin;
  const KwHierarchy *hierarchy = KwHierarchyOf(space);
  KwExchange exchange = NULL;
  KwCell *asked = NULL;
  PetscInt *given = NULL;
  PetscCall(KwMeshRoute(&hierarchy->mesh, (KwLocal)cells->count, sizeof(KwCell), cells->items, &exchange, &asked));
  PetscCall(PetscMalloc1((size_t)KwExchangeReceivedCount(exchange) * size, &given));
  for (KwLocal k = 0, found = 0; k < KwExchangeReceivedCount(exchange); k++) {
    found = KwMeshFind(&hierarchy->mesh, &asked[k], found);
    const KwLocal *functions = KwNodeFunctions(hierarchy->levels, hierarchy->nodeOfCell[found]);
    for (int a = 0; a < size; a++)
      given[(size_t)k * size + a] = KwDofMapGlobal(&space->dofs, hierarchy->levels->functions.items[functions[a]].dof);
  }
  PetscCall(PetscMalloc1(cells->count * size, unknowns));
  PetscCall(KwExchangeAnswer(exchange, size * sizeof(PetscInt), given, *unknowns));
  PetscCall(KwExchangeDestroy(&exchange));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns the number of entries. */
static KwLocal WriteRootRow(const RootRow all[], const RootFunction *function, const int degree[KW_MAX_DIM],
                            const PetscInt unknowns[], PetscInt *restrict columns, double *restrict values) {
  const RootRow *rows[] = {&all[function->row[0]], &all[function->row[1]], &all[function->row[2]]};
  KwLocal count = 0;
  for (int z = rows[2]->first; z < rows[2]->end; z++)
    for (int y = rows[1]->first; y < rows[1]->end; y++)
      for (int x = rows[0]->first; x < rows[0]->end; x++, count++) {
        columns[count] = unknowns[x + (degree[0] + 1) * (y + (degree[1] + 1) * z)];
        values[count] = rows[0]->weight[x] * rows[1]->weight[y] * rows[2]->weight[z];
      }
  return count;
}

PetscErrorCode KwCreateRootProlongation(KwSpace coarse, KwSpace fine, Mat *P) {
  PetscFunctionBegin;
  RootTransfer transfer = {.fine = KwHierarchyOf(fine), .coarse = KwHierarchyOf(coarse)};
  const int *degree = fine->options.degree, size = (degree[0] + 1) * (degree[1] + 1) * (degree[2] + 1);
  const KwLocal owned = fine->dofs.ownedCount;
  const KwFunction *functions = owned ? transfer.fine->levels->functions.items : NULL;
  KwGrid numbers = KwGridEmpty(fine->dim);
  KwCellList cells = {0};
  RootFunction *described = NULL;
  PetscCall(PetscCalloc1(owned, &described));
  KwArrayAppend(&transfer.rows, (RootRow){.end = 1, .weight = {1}});
  for (KwLocal f = 0; owned && f < transfer.fine->levels->blockFunctionCount; f++) {
    KwCell cell = {0};
    if (functions[f].dof >= owned) continue;
    PetscCall(FindRootRows(&transfer, &functions[f], described[functions[f].dof].row, &cell));
    PetscCall(KwGridAddCell(&numbers, &cell, &cells, &described[functions[f].dof].coarseCell));
  }
  PetscInt *columns = NULL;
  KwColumnMap map = KwColumnMapFor(coarse->dofs.first, coarse->dofs.ownedCount);
  PetscCall(AskUnknowns(coarse, &cells, size, &columns));
  for (size_t k = 0; k < cells.count * size; k++) PetscCall(KwColumnMapLocalise(&map, &columns[k]));

  KwMatrixRows matrix;
  KwRowSum sum;
  PetscCall(KwMatrixRowsBegin(owned, (size_t)owned * size, map.ownedCount, map.others.items, &matrix));
  PetscCall(KwRowSumCreate(KwColumnMapCount(&map), &sum));
  for (const RootFunction *function = described; function < described + owned; function++) {
    PetscInt *room = NULL;
    double *values = NULL;
    PetscCall(KwMatrixRowsOpen(&matrix, size, &room, &values));
    const KwLocal length = WriteRootRow(transfer.rows.items, function, degree,
                                        columns + (size_t)function->coarseCell * size, room, values);
    PetscCall(KwMatrixRowsCloseAny(&matrix, length, &sum));
  }
  PetscCall(KwMatrixRowsEnd(&matrix, fine->comm, P));
  PetscCall(KwRowSumDestroy(&sum));
  PetscCall(KwColumnMapDestroy(&map));
  PetscCall(KwGridDestroy(&numbers));
  PetscCall(PetscFree(cells.items));
  PetscCall(PetscFree(columns));
  PetscCall(PetscFree(transfer.rows.items));
  PetscCall(PetscFree(described));
  PetscFunctionReturn(PETSC_SUCCESS);
}
