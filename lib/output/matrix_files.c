#include "output/matrix_files.h"

#include "output/shared_file.h"

enum { NUMBER_WIDTH = 24, LONGEST_LINE = 128 };

/* A vector counts as a matrix with one entry in each row. */
typedef struct {
  Mat matrix;
  const double *vector; /* the rank's values */
  MPI_Comm comm;
  PetscInt size, firstRow, endRow;
  int64_t entriesBefore, entries;
} Operand;

typedef struct {
  PetscInt number, count;
  const PetscInt *columns; /* NULL in a vector */
  const double *values;
} Row;

typedef PetscErrorCode RowWriter(const Operand *operand, const Row *row, KwFileStream streams[]);

/* Each stream starts at its offset. */
static PetscErrorCode WriteRows(const Operand *operand, KwSharedFile *file, int count, const int64_t offsets[],
                                RowWriter *write) {
  PetscFunctionBegin;
  KwFileStream streams[3];
  for (int k = 0; k < count; k++) PetscCall(KwFileStreamOpen(file, offsets[k], &streams[k]));
  for (PetscInt i = operand->firstRow; i < operand->endRow && !file->fault.code; i++) {
    Row row = {i, 1, NULL, operand->matrix ? NULL : operand->vector + (i - operand->firstRow)};
    if (operand->matrix) PetscCall(MatGetRow(operand->matrix, i, &row.count, &row.columns, &row.values));
    PetscCall(write(operand, &row, streams));
    if (operand->matrix) PetscCall(MatRestoreRow(operand->matrix, i, &row.count, &row.columns, &row.values));
  }
  for (int k = 0; k < count; k++) PetscCall(KwFileStreamClose(&streams[k]));
  KwSharedFileClose(file, false);
  PetscCall(KwFileFinish(file->comm, file->path, &file->fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int Digits(const Operand *operand) {
  return snprintf(NULL, 0, "%" PetscInt_FMT, operand->size);
}

/* All lines are equally long, so that each rank knows where its own go. */
static PetscErrorCode WriteLines(const Operand *operand, const Row *row, KwFileStream streams[]) {
  const int digits = Digits(operand);
  for (PetscInt k = 0; k < row->count; k++) {
    char line[LONGEST_LINE];
    int used = 0;
    if (row->columns)
      used = snprintf(line, sizeof line, "%*" PetscInt_FMT " %*" PetscInt_FMT " ", digits, row->number + 1, digits,
                      row->columns[k] + 1);
    used += snprintf(line + used, sizeof line - used, "%*.16e\n", NUMBER_WIDTH, row->values[k]);
    KwFileStreamPut(streams, used, line);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteMatrixMarket(const Operand *operand, const char *path) {
  PetscFunctionBegin;
  KwSharedFile file = {.comm = operand->comm, .path = path};
  const long long size = operand->size;
  char head[LONGEST_LINE];
  const int used =
      operand->matrix ? snprintf(head, sizeof head, "%%%%MatrixMarket matrix coordinate real general\n%lld %lld %lld\n",
                                 size, size, (long long)operand->entries)
                      : snprintf(head, sizeof head, "%%%%MatrixMarket matrix array real general\n%lld 1\n", size);
  const int line = NUMBER_WIDTH + 1 + (operand->matrix ? 2 * (Digits(operand) + 1) : 0);
  PetscCall(KwSharedFileCreate(&file, used + line * operand->entries, used, head));
  PetscCall(WriteRows(operand, &file, 1, (int64_t[]){used + line * operand->entriesBefore}, WriteLines));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A head, the lengths of the rows, all columns, and all values. A vector has only the first and the last. */
enum { VALUES, LENGTHS, COLUMNS };

static void ToBigEndian(size_t size, const void *number, unsigned char bytes[]) {
  for (size_t i = 0; i < size; i++)
    bytes[i] = ((const unsigned char *)number)[PetscBinaryBigEndian() ? i : size - 1 - i];
}

static void PutNumber(KwFileStream *stream, size_t size, const void *number) {
  unsigned char bytes[8];
  ToBigEndian(size, number, bytes);
  KwFileStreamPut(stream, size, bytes);
}

static PetscErrorCode WriteNumbers(const Operand *operand, const Row *row, KwFileStream streams[]) {
  if (operand->matrix) PutNumber(&streams[LENGTHS], sizeof(PetscInt), &row->count);
  for (PetscInt k = 0; k < row->count; k++) {
    if (row->columns) PutNumber(&streams[COLUMNS], sizeof(PetscInt), &row->columns[k]);
    PutNumber(&streams[VALUES], sizeof(double), &row->values[k]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteBinary(const Operand *operand, const char *path) {
  PetscFunctionBegin;
  KwSharedFile file = {.comm = operand->comm, .path = path};
  PetscCheck(operand->entries <= PETSC_MAX_INT, operand->comm, KW_ERR_FAILED,
             "%s: %lld entries are too many for this PETSc's 32-bit indices; leave output.matrices out", path,
             (long long)operand->entries);
  const PetscInt numbers[] = {operand->matrix ? MAT_FILE_CLASSID : VEC_FILE_CLASSID, operand->size, operand->size,
                              (PetscInt)operand->entries};
  unsigned char head[sizeof numbers];
  const int64_t integer = sizeof(PetscInt), lengths = integer * (operand->matrix ? 4 : 2);
  const int64_t columns = lengths + integer * operand->size;
  const int64_t values = operand->matrix ? columns + integer * operand->entries : lengths;
  const int64_t offsets[] = {[VALUES] = values + 8 * operand->entriesBefore,
                             [LENGTHS] = lengths + integer * operand->firstRow,
                             [COLUMNS] = columns + integer * operand->entriesBefore};
  for (int k = 0; k < 4; k++) ToBigEndian(integer, &numbers[k], head + k * integer);
  PetscCall(KwSharedFileCreate(&file, values + 8 * operand->entries, lengths, head));
  PetscCall(WriteRows(operand, &file, operand->matrix ? 3 : 1, offsets, WriteNumbers));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteBoth(const Operand *operand, const char *name) {
  PetscFunctionBegin;
  PetscCall(WriteBinary(operand, KwPathExtend(name, ".petsc").text));
  PetscCall(WriteMatrixMarket(operand, KwPathExtend(name, ".mtx").text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatrixFilesWrite(const char *name, Mat matrix, Vec vector) {
  PetscFunctionBegin;
  Operand operand = {.matrix = matrix, .comm = PetscObjectComm(matrix ? (PetscObject)matrix : (PetscObject)vector)};
  PetscCall(matrix ? MatGetSize(matrix, &operand.size, NULL) : VecGetSize(vector, &operand.size));
  PetscCall(matrix ? MatGetOwnershipRange(matrix, &operand.firstRow, &operand.endRow)
                   : VecGetOwnershipRange(vector, &operand.firstRow, &operand.endRow));
  MatInfo info = {.nz_used = (double)(operand.endRow - operand.firstRow)};
  if (matrix) PetscCall(MatGetInfo(matrix, MAT_LOCAL, &info));
  const int64_t own = (int64_t)info.nz_used;
  PetscCallMPI(MPI_Scan(&own, &operand.entriesBefore, 1, MPI_INT64_T, MPI_SUM, operand.comm));
  PetscCallMPI(MPI_Allreduce(&own, &operand.entries, 1, MPI_INT64_T, MPI_SUM, operand.comm));
  operand.entriesBefore -= own;
  if (vector) PetscCall(VecGetArrayRead(vector, &operand.vector));
  const PetscErrorCode status = WriteBoth(&operand, name);
  if (vector) PetscCall(VecRestoreArrayRead(vector, &operand.vector));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
