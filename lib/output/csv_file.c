#include "output/csv_file.h"

#include "base/number.h"

#include <errno.h>
#include <unistd.h>

void KwCsvWriteNumbers(FILE *out, bool startsLine, int count, const double values[]) {
  char text[KW_NUMBER_LENGTH];
  for (int k = 0; k < count; k++) {
    if (k || !startsLine) fputc(',', out);
    if (isfinite(values[k])) fputs(KwNumberFormat(values[k], text), out);
  }
}

/* An editor may have put \r before \n. A line without \n is one that a killed run did not finish. */
static bool ParseRow(const char *line, int width, double row[]) {
  for (int k = 0; k < width; k++) {
    if (k && *line++ != ',') return false;
    const size_t length = KwNumberScan(line, &row[k]);
    if (!length) row[k] = NAN;
    line += length;
  }
  return isfinite(row[0]) && (!strcmp(line, "\n") || !strcmp(line, "\r\n"));
}

static PetscErrorCode ReadHeader(const KwCsvFile *file, FILE *in, bool *fits) {
  PetscFunctionBegin;
  char *wanted = NULL, *line = NULL;
  size_t size = 0, room = 0;
  FILE *memory = open_memstream(&wanted, &size);
  PetscCheck(memory, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  PetscCall(file->writeHeader(memory, file->context));
  *fits = fclose(memory) == 0 && getline(&line, &room, in) > 0 && strcspn(line, "\r\n") == size - 1 &&
          !strncmp(line, wanted, size - 1);
  free(wanted);
  free(line);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `foreign` is set if the file holds anything but a header and rows that fit, and an unfinished line at its end. */
static PetscErrorCode Read(const KwCsvFile *file, KwRowVisitor *visit, void *context, bool *foreign) {
  PetscFunctionBegin;
  FILE *in = fopen(file->path.text, "r");
  char *line = NULL;
  size_t room = 0;
  double *row = NULL;
  bool fits = false;
  *foreign = !in && errno != ENOENT;
  if (!in) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ReadHeader(file, in, &fits));
  PetscCall(PetscMalloc1(file->width, &row));
  for (ssize_t length; fits && (length = getline(&line, &room, in)) > 0 && line[length - 1] == '\n';) {
    fits = ParseRow(line, file->width, row) && (!file->belongs || file->belongs(file->context, row));
    if (fits && visit) PetscCall(visit(context, row));
  }
  *foreign = !fits;
  free(line);
  fclose(in);
  PetscCall(PetscFree(row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwCsvRead(const KwCsvFile *file, KwRowVisitor *visit, void *context) {
  return Read(file, visit, context, &(bool){false});
}

typedef struct {
  const KwCsvFile *file;
  int64_t step;
  KwCsvRestart *restart;
  FILE *out;
} Copy;

static PetscErrorCode CopyRow(void *context, const double row[]) {
  const Copy *copy = context;
  if (row[0] >= (double)copy->step) return PETSC_SUCCESS;
  copy->restart->lastStep = (int64_t)fmax(row[0], 0);
  KwCsvWriteNumbers(copy->out, true, copy->file->width, row);
  fputc('\n', copy->out);
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteStart(FILE *out, const void *context) {
  PetscFunctionBegin;
  Copy copy = *(const Copy *)context;
  copy.out = out;
  PetscCall(copy.file->writeHeader(out, copy.file->context));
  PetscCall(KwCsvRead(copy.file, CopyRow, &copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NAME.csv becomes NAME-earlier-1.csv, or the next that is free. */
static void SetAside(const char *path, KwPath *aside, KwFault *fault) {
  for (int number = 1; number == 1 || access(aside->text, F_OK) == 0; number++)
    if (snprintf(aside->text, sizeof aside->text, "%.*s-earlier-%d.csv", (int)(strrchr(path, '.') - path), path,
                 number) >= (int)sizeof aside->text)
      *aside->text = 0;
  if (rename(path, aside->text) != 0) KwFaultNoteWrite(fault, path, strerror(errno));
}

PetscErrorCode KwCsvStartAt(MPI_Comm comm, const KwCsvFile *file, int64_t step, KwCsvRestart *restart) {
  PetscFunctionBegin;
  KwFault fault = {0};
  bool foreign = false;
  *restart = (KwCsvRestart){.lastStep = -1};
  if (KwRank(comm) == 0) PetscCall(Read(file, NULL, NULL, &foreign));
  if (foreign) SetAside(file->path.text, &restart->setAside, &fault);
  PetscCall(KwFaultRaise(comm, &fault));
  PetscCall(KwFileReplace(comm, file->path.text, WriteStart, &(Copy){file, step, restart, NULL}));
  PetscCallMPI(MPI_Bcast(restart, sizeof *restart, MPI_BYTE, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
