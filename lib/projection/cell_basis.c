#include "projection/cell_basis.h"

#include "base/exchange.h"
#include "space/dof_map.h"

enum { HEADER = 2 }; /* the count and the measure */

PetscErrorCode KwCellStoreCreate(KwSpace space, const double moments[], KwCellStore *store) {
  PetscFunctionBegin;
  *store = (KwCellStore){
      .space = space, .rank = KwRank(space->comm), .moments = moments, .fetched = KwKeySetEmpty(sizeof(PetscSFNode))};
  PetscCall(KwMomentTablesCreate(space, &store->tables));
  PetscCall(PetscMalloc2(space->cellCount, &store->places, KwDofMapLocalCount(&space->dofs), &store->column));
  for (KwLocal i = 0; i < KwDofMapLocalCount(&space->dofs); i++) store->column[i] = -1;
  for (int b = 0; b < space->blockCount; b++)
    for (KwLocal member = 0; member < space->blocks[b].cellCount; member++)
      store->places[space->blocks[b].cell[member]] = (KwCellPlace){b, member};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCellStoreDestroy(KwCellStore *store) {
  PetscFunctionBegin;
  PetscCall(KwMomentTablesDestroy(&store->tables));
  PetscCall(PetscFree2(store->places, store->column));
  PetscCall(PetscFree(store->present.items));
  PetscCall(KwKeySetDestroy(&store->fetched));
  PetscCall(PetscFree(store->start.items));
  PetscCall(PetscFree(store->records.items));
  PetscCall(PetscFree(store->missing.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

double KwCellMeasure(KwSpace space, KwLocal cell) {
  KwCellBox box;
  double measure = 1;
  KwSpaceGetCell(space, cell, &box);
  for (int i = 0; i < space->dim; i++) {
    const double *ends = space->geometry->patches[box.patch].axis[i].breaks + box.span[i];
    measure *= box.width[i] * (ends[1] - ends[0]);
  }
  return measure;
}

KwCellBasis KwCellBasisView(const KwMomentTables *tables, const double record[]) {
  KwCellBasis basis = {.count = (int)record[0], .measure = record[1], .moments = record + HEADER};
  basis.unknown = basis.moments + tables->size;
  basis.coefficients = basis.unknown + basis.count;
  for (int i = 0; i < tables->dim; i++) {
    basis.toMoments[i] = basis.coefficients;
    basis.coefficients += tables->order[i] * tables->order[i];
  }
  basis.end = basis.coefficients + (size_t)basis.count * tables->size;
  return basis;
}

/* Appends the values, or zeros for NULL. */
static PetscErrorCode Append(KwRecords *records, size_t count, const double values[]) {
  PetscFunctionBegin;
  PetscCall(KwArrayReserve(records, records->count + count));
  if (values)
    PetscCall(PetscArraycpy(records->items + records->count, values, count));
  else
    PetscCall(PetscArrayzero(records->items + records->count, count));
  records->count += count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lists the unknowns in these rows as they first appear. */
static PetscErrorCode NumberColumns(KwCellStore *store, const KwSparse *C, const KwLocal rows[]) {
  PetscFunctionBegin;
  store->present.count = 0;
  for (int a = 0; a < store->tables.size; a++)
    for (KwLocal k = 0; k < KwSparseRowLength(C, rows[a]); k++) {
      const KwLocal unknown = KwSparseRowColumns(C, rows[a])[k];
      if (store->column[unknown] >= 0) continue;
      store->column[unknown] = (int)store->present.count;
      KwArrayAppend(&store->present, unknown);
    }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendLocal(KwCellStore *store, KwLocal cell, KwRecords *records) {
  PetscFunctionBegin;
  const KwMomentTables *tables = &store->tables;
  const KwBlock *block = &store->space->blocks[store->places[cell].block];
  const KwLocal member = store->places[cell].member;
  const size_t size = tables->size;
  const KwLocal *rows = block->function + member * size;
  PetscCall(NumberColumns(store, &block->C, rows));
  const size_t count = store->present.count;
  PetscCall(Append(records, HEADER, (const double[]){(double)count, KwCellMeasure(store->space, cell)}));
  PetscCall(Append(records, size, store->moments ? store->moments + cell * size : NULL));
  for (size_t j = 0; j < count; j++)
    KwArrayAppend(records, (double)KwDofMapGlobal(&store->space->dofs, store->present.items[j]));
  for (int i = 0; i < tables->dim; i++)
    PetscCall(Append(records, (size_t)tables->order[i] * tables->order[i],
                     tables->toMoments[i] + KwMomentTableOffset(block, member, i)));
  PetscCall(Append(records, count * size, NULL));
  double *coefficients = records->items + records->count - count * size;
  for (size_t a = 0; a < size; a++)
    for (KwLocal k = 0; k < KwSparseRowLength(&block->C, rows[a]); k++)
      coefficients[store->column[KwSparseRowColumns(&block->C, rows[a])[k]] * size + a] =
          KwSparseRowValues(&block->C, rows[a])[k];
  for (size_t j = 0; j < count; j++) store->column[store->present.items[j]] = -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCellStoreAppendRecord(KwCellStore *store, PetscSFNode cell, KwRecords *records) {
  PetscFunctionBegin;
  if (cell.rank == store->rank) {
    PetscCall(AppendLocal(store, (KwLocal)cell.index, records));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  const KwLocal number = KwKeySetFind(&store->fetched, &cell);
  PetscCheck(number >= 0 && (size_t)number < store->start.count, PETSC_COMM_SELF, PETSC_ERR_PLIB,
             "The cell has not been fetched");
  const double *record = store->records.items + store->start.items[number];
  PetscCall(Append(records, KwCellBasisView(&store->tables, record).end - record, record));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCellStoreRequest(KwCellStore *store, PetscSFNode cell) {
  PetscFunctionBegin;
  const KwLocal known = store->fetched.count;
  KwLocal number = -1;
  if (cell.rank != store->rank) PetscCall(KwKeySetAdd(&store->fetched, &cell, &number));
  if (number == known) KwArrayAppend(&store->missing, cell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  int rank;
  KwLocal number, cell; /* among the fetched ones there, and on its own rank */
} Request;

/* Each record goes back behind the number of its request. */
static PetscErrorCode AnswerRequests(KwCellStore *store, KwLocal count, const Request requests[], KwLocal *length,
                                     double **received) {
  PetscFunctionBegin;
  KwRecords answers = {0};
  KW_ARRAY(int) destination = {0};
  for (KwLocal k = 0; k < count; k++) {
    KwArrayAppend(&answers, (double)requests[k].number);
    PetscCall(AppendLocal(store, requests[k].cell, &answers));
    while (destination.count < answers.count) KwArrayAppend(&destination, requests[k].rank);
  }
  PetscCall(KwDeliver(store->space->comm, (KwLocal)answers.count, destination.items, sizeof(double), answers.items,
                      length, received));
  PetscCall(PetscFree(answers.items));
  PetscCall(PetscFree(destination.items));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCellStoreFetch(KwCellStore *store) {
  PetscFunctionBegin;
  const KwLocal count = (KwLocal)store->missing.count, known = store->fetched.count - count;
  KwLocal askedCount = 0, length = 0;
  Request *requests = NULL, *asked = NULL;
  int *owners = NULL;
  double *received = NULL;
  PetscCall(PetscMalloc2(count, &requests, count, &owners));
  for (KwLocal k = 0; k < count; k++) {
    requests[k] = (Request){store->rank, known + k, (KwLocal)store->missing.items[k].index};
    owners[k] = (int)store->missing.items[k].rank;
  }
  PetscCall(KwDeliver(store->space->comm, count, owners, sizeof(Request), requests, &askedCount, &asked));
  PetscCall(AnswerRequests(store, askedCount, asked, &length, &received));
  PetscCall(KwArrayReserve(&store->start, store->fetched.count));
  store->start.count = store->fetched.count;
  store->missing.count = 0;
  for (ptrdiff_t at = 0; at < length;) {
    const double *record = received + at + 1, *end = KwCellBasisView(&store->tables, record).end;
    store->start.items[(KwLocal)received[at]] = store->records.count;
    PetscCall(Append(&store->records, end - record, record));
    at = end - received;
  }
  PetscCall(PetscFree2(requests, owners));
  PetscCall(PetscFree(asked));
  PetscCall(PetscFree(received));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void KwCellFunctionMoments(const KwMomentTables *tables, const KwCellBasis *basis, int function, double moments[]) {
  memcpy(moments, basis->coefficients + (size_t)function * tables->size, sizeof(double) * tables->size);
  KwTensorApply(tables->dim, tables->order, basis->toMoments, moments);
}

void KwCellFunctionExtraction(const KwMomentTables *tables, const KwCellBasis *basis, int function,
                              double bernstein[]) {
  const double *toBernstein[KW_MAX_DIM] = {tables->fromMoments[0], tables->fromMoments[1], tables->fromMoments[2]};
  KwCellFunctionMoments(tables, basis, function, bernstein);
  KwTensorApply(tables->dim, tables->order, toBernstein, bernstein);
}

void KwCellFindPinned(const KwMomentTables *tables, const KwCellBasis *basis, bool pinned[]) {
  const size_t size = tables->size;
  int entries[KW_MOST_MOMENTS];
  memset(entries, 0, sizeof(int) * size);
  for (int j = 0; j < basis->count; j++)
    for (size_t a = 0; a < size; a++) entries[a] += basis->coefficients[j * size + a] != 0;
  for (int j = 0; j < basis->count; j++) {
    int alone = 0;
    for (size_t a = 0; a < size; a++) alone += (entries[a] == 1) & (basis->coefficients[j * size + a] >= 0.5);
    pinned[j] = alone > 0;
  }
}
