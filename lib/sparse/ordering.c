/* Minimum degree on the unknowns themselves takes longer than the factorisation. So it runs on pairs of neighbours,
   whose graph has a third of the edges. Larger groups cost more in fill than they save. */
#include "sparse/ordering.h"

#include "sparse/matrix_rows.h"

enum { GROUP = 2 };

/* For each group, the later ones that it meets. */
static PetscErrorCode ConnectGroups(const KwUpperRows *matrix, KwLocal groups, KwSparse *later) {
  PetscFunctionBegin;
  KwLocal *columns = NULL, *seenBy = NULL;
  double *values = NULL;
  PetscCall(PetscMalloc2(matrix->rowCount + 1, &columns, matrix->rowCount + 1, &values));
  PetscCall(PetscCalloc1(groups, &seenBy));
  PetscCall(KwSparseCreate(groups, matrix->entries / GROUP / 2, later));
  for (KwLocal group = 0; group < groups; group++) {
    seenBy[group] = group + 1;
    for (KwLocal row = group * GROUP; row < PetscMin((group + 1) * GROUP, matrix->rowCount); row++) {
      const KwLocal count = matrix->get(matrix->context, row, columns, values);
      for (KwLocal k = 0; k < count; k++) {
        const KwLocal other = columns[k] / GROUP;
        if (seenBy[other] == group + 1) continue;
        seenBy[other] = group + 1;
        KwArrayAppend(&later->column, other);
        KwArrayAppend(&later->value, 1);
      }
    }
    PetscCall(KwSparseEndRow(later));
  }
  PetscCall(PetscFree2(columns, values));
  PetscCall(PetscFree(seenBy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateGraph(const KwUpperRows *matrix, KwLocal groups, Mat *graph) {
  PetscFunctionBegin;
  KwSparse later, earlier;
  KwMatrixRows rows;
  KwRowSum row;
  PetscCall(ConnectGroups(matrix, groups, &later));
  PetscCall(KwSparseTranspose(1, (const KwSparse *const[]){&later}, groups, &earlier));
  PetscCall(KwMatrixRowsBegin(groups, 2 * later.column.count + groups, groups, NULL, &rows));
  PetscCall(KwRowSumCreate(groups, &row));
  for (KwLocal group = 0; group < groups; group++) {
    KwRowSumAddRow(&row, 1, &earlier, group);
    KwRowSumAdd(&row, group, 1);
    KwRowSumAddRow(&row, 1, &later, group);
    PetscCall(KwMatrixRowsAppend(&rows, &row));
  }
  PetscCall(KwMatrixRowsEnd(&rows, PETSC_COMM_SELF, graph));
  PetscCall(MatSetOption(*graph, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(KwRowSumDestroy(&row));
  PetscCall(KwSparseDestroy(&later));
  PetscCall(KwSparseDestroy(&earlier));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row i of the factor has the groups on the paths of the elimination tree from its neighbours up to i. A column with n
   entries costs n^2 / 2 products of numbers. */
static PetscErrorCode CountFill(Mat graph, KwLocal groups, const PetscInt order[], const KwLocal rank[],
                                double mostWork, KwFactorCost *cost) {
  PetscFunctionBegin;
  KwLocal *parent = NULL, *seenBy = NULL, *height = NULL;
  const double unit = GROUP * GROUP * GROUP;
  int64_t entries = 0, products = 0;
  PetscCall(PetscCalloc3(groups, &parent, groups, &seenBy, groups, &height));
  for (KwLocal i = 0; i < groups && unit * (double)products <= mostWork; i++) {
    PetscInt count = 0;
    const PetscInt *neighbours = NULL;
    PetscCall(MatGetRow(graph, order[i], &count, &neighbours, NULL));
    for (PetscInt k = 0; k < count; k++)
      for (KwLocal j = rank[neighbours[k]]; j < i && seenBy[j] != i; j = parent[j]) {
        if (!parent[j]) parent[j] = i;
        seenBy[j] = i;
        products += ++height[j];
        entries++;
      }
    PetscCall(MatRestoreRow(graph, order[i], &count, &neighbours, NULL));
  }
  *cost = (KwFactorCost){unit * (double)products, (double)entries * GROUP * GROUP / KW_PANEL};
  PetscCall(PetscFree3(parent, seenBy, height));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwOrderForFill(const KwUpperRows *matrix, double mostWork, KwLocal place[], KwFactorCost *cost) {
  PetscFunctionBegin;
  const KwLocal groups = (matrix->rowCount + GROUP - 1) / GROUP;
  Mat graph = NULL;
  IS rows = NULL, columns = NULL;
  const PetscInt *order = NULL;
  KwLocal *rank = NULL;
  *cost = (KwFactorCost){0};
  if (!groups) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateGraph(matrix, groups, &graph));
  PetscCall(MatGetOrdering(graph, PetscDefined(HAVE_SUITESPARSE) ? "amd" : MATORDERINGND, &rows, &columns));
  PetscCall(ISGetIndices(rows, &order));
  PetscCall(PetscMalloc1(groups, &rank));
  for (KwLocal i = 0, next = 0; i < groups; i++) {
    const KwLocal first = (KwLocal)order[i] * GROUP;
    rank[order[i]] = i;
    for (KwLocal row = first; row < PetscMin(first + GROUP, matrix->rowCount); row++) place[row] = next++;
  }
  PetscCall(CountFill(graph, groups, order, rank, mostWork, cost));
  PetscCall(PetscFree(rank));
  PetscCall(ISRestoreIndices(rows, &order));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  PetscCall(MatDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}
