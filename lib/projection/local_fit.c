#include "projection/local_fit.h"

#include <petscblaslapack.h>

/* The operators are forgotten when they hold more numbers than this. */
static const size_t mostStoredEntries = (size_t)1 << 24;

struct KwLocalOperator_ {
  bool *unsettled;  /* [columns]; NULL if none is */
  double *matrix;   /* [columns][rows]: the scaled moments of the functions, or their QR factors; NULL until needed */
  double *integral; /* [columns], with the measure of the first cell as 1 */
  double *tau, *gram;
  PetscBLASInt *pivots;
};

KwLocalFit KwLocalFitEmpty(KwCellStore *store, KwLocalSolver solver) {
  return (KwLocalFit){.store = store,
                      .solver = solver,
                      .foreign = KwKeySetEmpty(sizeof(int64_t)),
                      .signatures = KwKeySetEmpty(2 * sizeof(uint64_t))};
}

static PetscErrorCode ForgetOperators(KwLocalFit *fit) {
  PetscFunctionBegin;
  for (size_t k = 0; k < fit->operators.count; k++) {
    KwLocalOperator *local = &fit->operators.items[k];
    PetscCall(PetscFree(local->unsettled));
    PetscCall(PetscFree3(local->matrix, local->integral, local->tau));
    PetscCall(PetscFree2(local->gram, local->pivots));
  }
  fit->operators.count = fit->storedEntries = 0;
  PetscCall(KwKeySetDestroy(&fit->signatures));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLocalFitDestroy(KwLocalFit *fit) {
  PetscFunctionBegin;
  PetscCall(ForgetOperators(fit));
  PetscCall(KwKeySetDestroy(&fit->foreign));
  void *arrays[] = {fit->unknown.items,      fit->coefficient.items,  fit->integral.items, fit->records.items,
                    fit->cells.items,        fit->scale.items,        fit->load.items,     fit->columns.items,
                    fit->columnOfSlot.items, fit->slotOfColumn.items, fit->operators.items};
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(arrays); k++) PetscCall(PetscFree(arrays[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A borrowed cell counts like the first own one: a much coarser cell must not outweigh the element. */
static PetscErrorCode LoadCells(KwLocalFit *fit, const KwElement *element) {
  PetscFunctionBegin;
  fit->records.count = fit->cells.count = fit->scale.count = 0;
  for (size_t c = 0; c < element->cells.count; c++)
    PetscCall(KwCellStoreAppendRecord(fit->store, element->cells.items[c], &fit->records));
  const double *record = fit->records.items;
  for (int c = 0; c < (int)element->cells.count; c++) {
    const KwCellBasis cell = KwCellBasisView(&fit->store->tables, record);
    KwArrayAppend(&fit->cells, cell);
    KwArrayAppend(&fit->scale, c < element->ownCount ? sqrt(cell.measure / fit->cells.items->measure) : 1);
    record = cell.end;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Owned unknowns have the first slots; the others get theirs as they come. */
static PetscErrorCode FindSlot(KwLocalFit *fit, int64_t unknown, KwLocal *slot) {
  PetscFunctionBegin;
  const KwDofMap *dofs = &fit->store->space->dofs;
  if (unknown >= dofs->first && unknown < dofs->first + dofs->ownedCount) {
    *slot = (KwLocal)(unknown - dofs->first);
  } else {
    PetscCall(KwKeySetAdd(&fit->foreign, &unknown, slot));
    *slot += dofs->ownedCount;
  }
  while (fit->columnOfSlot.count <= (size_t)*slot) KwArrayAppend(&fit->columnOfSlot, -1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberColumns(KwLocalFit *fit) {
  PetscFunctionBegin;
  for (size_t j = 0; j < fit->slotOfColumn.count; j++) fit->columnOfSlot.items[fit->slotOfColumn.items[j]] = -1;
  fit->unknown.count = fit->columns.count = fit->slotOfColumn.count = 0;
  for (const KwCellBasis *cell = fit->cells.items; cell < fit->cells.items + fit->cells.count; cell++)
    for (int j = 0; j < cell->count; j++) {
      KwLocal slot = 0;
      PetscCall(FindSlot(fit, (int64_t)cell->unknown[j], &slot));
      if (fit->columnOfSlot.items[slot] < 0) {
        fit->columnOfSlot.items[slot] = (int)fit->unknown.count;
        KwArrayAppend(&fit->unknown, (PetscInt)cell->unknown[j]);
        KwArrayAppend(&fit->slotOfColumn, slot);
      }
      KwArrayAppend(&fit->columns, fit->columnOfSlot.items[slot]);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline void Mix(uint64_t signature[2], double value) {
  uint64_t bits = 0;
  memcpy(&bits, &value, sizeof bits);
  bits ^= bits >> 32;
  signature[0] = (signature[0] ^ bits) * 0x9e3779b97f4a7c15ULL;
  signature[0] ^= signature[0] >> 29;
  signature[1] = (signature[1] + bits) * 0xbf58476d1ce4e5b9ULL;
  signature[1] ^= signature[1] >> 31;
}

/* A hash of 128 bits over all that the operator depends on. */
static void Sign(const KwLocalFit *fit, int ownCount, uint64_t signature[2]) {
  signature[0] = signature[1] = (uint64_t)ownCount;
  for (size_t c = 0; c < fit->cells.count; c++) {
    const KwCellBasis *cell = &fit->cells.items[c];
    Mix(signature, fit->scale.items[c]);
    Mix(signature, cell->count);
    for (const double *value = cell->toMoments[0]; value < cell->end; value++) {
      if (*value == 0) continue; /* most are */
      Mix(signature, *value);
      Mix(signature, (double)(cell->end - value));
    }
  }
  for (size_t k = 0; k < fit->columns.count; k++) Mix(signature, fit->columns.items[k]);
}

static PetscErrorCode FactoriseQr(PetscBLASInt rows, PetscBLASInt columns, double matrix[], double tau[]) {
  PetscFunctionBegin;
  PetscBLASInt length = 32 * columns, info = 0;
  double *work = NULL;
  PetscCall(PetscMalloc1(length, &work));
  LAPACKgeqrf_(&rows, &columns, matrix, &rows, tau, work, &length, &info);
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "geqrf failed with %d", (int)info);
  PetscCall(PetscFree(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Numbers the columns that no cell pins; the others get -1. */
static PetscErrorCode NumberLooseColumns(const KwLocalFit *fit, int loose[], int *count) {
  PetscFunctionBegin;
  bool *pinned = NULL;
  const int *columns = fit->columns.items;
  PetscCall(PetscMalloc1(fit->unknown.count, &pinned));
  PetscCall(PetscArrayzero(loose, fit->unknown.count));
  for (size_t c = 0; c < fit->cells.count; columns += fit->cells.items[c++].count) {
    KwCellFindPinned(&fit->store->tables, &fit->cells.items[c], pinned);
    for (int j = 0; j < fit->cells.items[c].count; j++)
      if (pinned[j]) loose[columns[j]] = -1;
  }
  *count = 0;
  for (size_t j = 0; j < fit->unknown.count; j++)
    if (loose[j] == 0) loose[j] = (*count)++;
  PetscCall(PetscFree(pinned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coefficients of the loose functions, [count][rows], without the rows where all are 0. Returns the rows used. */
static int GatherLooseColumns(const KwLocalFit *fit, const int loose[], size_t rows, double matrix[]) {
  const size_t size = fit->store->tables.size;
  const int *columns = fit->columns.items;
  int row = 0;
  for (size_t c = 0; c < fit->cells.count; columns += fit->cells.items[c++].count)
    for (size_t a = 0; a < size; a++) {
      bool used = false;
      for (int j = 0; j < fit->cells.items[c].count; j++) {
        const double value = fit->cells.items[c].coefficients[j * size + a];
        if (value == 0 || loose[columns[j]] < 0) continue;
        if (matrix) matrix[loose[columns[j]] * rows + row] = value;
        used = true;
      }
      row += used;
    }
  return row;
}

/* The most by which a function's coefficient may amplify errors in the B-spline coefficients of the cells. On even
   knots the paper's elements stay below it; a small cell under much coarser functions, which it could only extrapolate,
   does not. The factor is no round number, so that no common element lies on the limit. */
static double AmplificationLimit(const KwMomentTables *tables) {
  double limit = 3.7;
  for (int i = 0; i < tables->dim; i++) limit *= pow(2, tables->order[i] - 1);
  return PetscMin(limit, 1e8);
}

/* With A the loose columns at length 1, function j amplifies by the root of entry (j, j) of (A^T A + delta^2)^-1. For
   one that takes part in a dependence, that is about 1 / delta. Unlike pivoting, this knows no order of the columns. */
static PetscErrorCode FindUnsettled(const KwLocalFit *fit, KwLocalOperator *local) {
  PetscFunctionBegin;
  const double delta = 1e-11, limit = AmplificationLimit(&fit->store->tables);
  int *loose = NULL, looseCount = 0;
  PetscCall(PetscMalloc1(fit->unknown.count, &loose));
  PetscCall(NumberLooseColumns(fit, loose, &looseCount));
  PetscBLASInt count = looseCount, used = GatherLooseColumns(fit, loose, 0, NULL), rows = used + count, one = 1,
               info = 0;
  double *matrix = NULL, *inverse = NULL, *tau = NULL;
  PetscCall(PetscCalloc3((size_t)rows * count, &matrix, (size_t)count * count, &inverse, count, &tau));
  GatherLooseColumns(fit, loose, rows, matrix);
  for (size_t j = 0; j < (size_t)count; j++) {
    const double factor = 1 / BLASnrm2_(&used, matrix + j * rows, &one);
    BLASscal_(&used, &factor, matrix + j * rows, &one);
    matrix[j * rows + used + j] = delta;
    inverse[j * count + j] = 1;
  }
  if (count) PetscCall(FactoriseQr(rows, count, matrix, tau));
  if (count) LAPACKtrtrs_("U", "T", "N", &count, &count, matrix, &rows, inverse, &count, &info);
  for (size_t j = 0; j < fit->unknown.count; j++) {
    if (loose[j] < 0 || BLASnrm2_(&count, inverse + (size_t)loose[j] * count, &one) <= limit) continue;
    if (!local->unsettled) PetscCall(PetscCalloc1(fit->unknown.count, &local->unsettled));
    local->unsettled[j] = true;
  }
  PetscCall(PetscFree3(matrix, inverse, tau));
  PetscCall(PetscFree(loose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Factorise(KwLocalFit *fit, int ownCount, KwLocalOperator *local) {
  PetscFunctionBegin;
  const KwMomentTables *tables = &fit->store->tables;
  PetscBLASInt rows = (PetscBLASInt)fit->cells.count * tables->size, count = (PetscBLASInt)fit->unknown.count, info = 0;
  const int *columns = fit->columns.items;
  PetscCheck(rows >= count, PETSC_COMM_SELF, PETSC_ERR_PLIB, "The functions of the space are dependent");
  PetscCall(PetscCalloc3((size_t)rows * count, &local->matrix, count, &local->integral, count, &local->tau));
  for (int c = 0; c < (int)fit->cells.count; columns += fit->cells.items[c++].count)
    for (int j = 0; j < fit->cells.items[c].count; j++) {
      double *moments = local->matrix + (size_t)columns[j] * rows + (size_t)c * tables->size;
      KwCellFunctionMoments(tables, &fit->cells.items[c], j, moments);
      for (int k = 0; k < tables->size; k++) moments[k] *= fit->scale.items[c];
      if (c < ownCount) local->integral[columns[j]] += fit->scale.items[c] * moments[0];
    }
  fit->storedEntries += (size_t)rows * count;
  fit->factorisations++;
  if (fit->solver == KW_LOCAL_QR) {
    PetscCall(FactoriseQr(rows, count, local->matrix, local->tau));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  /* Rounding can leave the mass matrix indefinite, which Cholesky's method would not survive. */
  double unit = 1, zero = 0;
  PetscCall(PetscMalloc2((size_t)count * count, &local->gram, count, &local->pivots));
  BLASgemm_("T", "N", &count, &count, &rows, &unit, local->matrix, &rows, local->matrix, &rows, &zero, local->gram,
            &count);
  LAPACKgetrf_(&count, &count, local->gram, &count, local->pivots, &info);
  for (size_t j = 0; info && j < (size_t)count; j++)
    if (local->gram[j * count + j] == 0) local->gram[j * count + j] = PETSC_MACHINE_EPSILON * local->gram[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(KwLocalFit *fit, const KwLocalOperator *local) {
  PetscFunctionBegin;
  const int size = fit->store->tables.size;
  PetscBLASInt rows = (PetscBLASInt)fit->cells.count * size, count = (PetscBLASInt)fit->unknown.count, one = 1,
               info = 0;
  double unit = 1, zero = 0, work = 0;
  PetscCall(KwArrayReserve(&fit->load, rows));
  PetscCall(KwArrayReserve(&fit->coefficient, count));
  double *load = fit->load.items, *coefficient = fit->coefficient.items;
  for (size_t c = 0; c < fit->cells.count; c++)
    for (int k = 0; k < size; k++) load[c * size + k] = fit->scale.items[c] * fit->cells.items[c].moments[k];
  if (fit->solver == KW_LOCAL_QR) {
    LAPACKormqr_("L", "T", &rows, &one, &count, local->matrix, &rows, local->tau, load, &rows, &work, &one, &info);
    PetscCall(PetscArraycpy(coefficient, load, count));
    LAPACKtrtrs_("U", "N", "N", &count, &one, local->matrix, &rows, coefficient, &count, &info);
  } else {
    BLASgemv_("T", &rows, &count, &unit, local->matrix, &rows, load, &one, &zero, coefficient, &one);
    LAPACKgetrs_("N", &count, &one, local->gram, &count, local->pivots, coefficient, &count, &info);
  }
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "A local projection is singular");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fit keeps the integral over all its cells. A constant restores that over the own ones; the functions sum to 1. */
static void KeepIntegral(KwLocalFit *fit, int ownCount) {
  double defect = 0, measure = 0;
  for (int c = 0; c < ownCount; c++) {
    defect += fit->cells.items[c].measure * fit->cells.items[c].moments[0];
    measure += fit->cells.items[c].measure;
  }
  for (size_t j = 0; j < fit->unknown.count; j++) defect -= fit->integral.items[j] * fit->coefficient.items[j];
  for (size_t j = 0; j < fit->unknown.count; j++) fit->coefficient.items[j] += defect / measure;
}

static PetscErrorCode FindOperator(KwLocalFit *fit, int ownCount, KwLocalOperator **local) {
  PetscFunctionBegin;
  uint64_t signature[2];
  KwLocal number = 0;
  if (fit->storedEntries > mostStoredEntries) PetscCall(ForgetOperators(fit));
  Sign(fit, ownCount, signature);
  PetscCall(KwKeySetAdd(&fit->signatures, signature, &number));
  if ((size_t)number == fit->operators.count) {
    KwArrayAppend(&fit->operators, (KwLocalOperator){0});
    PetscCall(FindUnsettled(fit, &fit->operators.items[number]));
  }
  *local = &fit->operators.items[number];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwLocalFitElement(KwLocalFit *fit, KwElement *element) {
  PetscFunctionBegin;
  KwLocalOperator *local = NULL;
  PetscCall(LoadCells(fit, element));
  PetscCall(NumberColumns(fit));
  PetscCall(FindOperator(fit, element->ownCount, &local));
  element->unsettled.count = 0;
  for (size_t j = 0; local->unsettled && !element->exhausted && j < fit->unknown.count; j++)
    if (local->unsettled[j]) KwArrayAppend(&element->unsettled, fit->unknown.items[j]);
  if (element->unsettled.count) PetscFunctionReturn(PETSC_SUCCESS);

  if (!local->matrix) PetscCall(Factorise(fit, element->ownCount, local));
  PetscCall(Solve(fit, local));
  PetscCall(KwArrayReserve(&fit->integral, fit->unknown.count));
  for (size_t j = 0; j < fit->unknown.count; j++)
    fit->integral.items[j] = fit->cells.items->measure * local->integral[j];
  if ((size_t)element->ownCount < element->cells.count) KeepIntegral(fit, element->ownCount);
  PetscFunctionReturn(PETSC_SUCCESS);
}
