#include "output/matrices.h"

#include "analysis/analyses.h"
#include "operator/system.h"
#include "output/output_file.h"
#include "sparse/interleave.h"

enum { NUMBER_WIDTH = 24, BUFFER_BYTES = 1 << 20, LONGEST_LINE = 128 };

/* A matrix or a vector, with the sizes that its files need. */
typedef struct {
  Mat matrix;
  Vec vector;
  MPI_Comm comm;
  PetscInt size, firstRow, endRow;
  int64_t entriesBefore, entries;
} Operand;

/* All lines of a Matrix Market file are equally long, so that each rank knows where its own go. */
typedef struct {
  MPI_File file;
  MPI_Offset offset;
  char *buffer;
  int used, digits;
  bool failed;
} Text;

static void Flush(Text *text) {
  MPI_Status status;
  int written = 0;
  if (MPI_File_write_at(text->file, text->offset, text->buffer, text->used, MPI_BYTE, &status) == MPI_SUCCESS)
    MPI_Get_count(&status, MPI_BYTE, &written);
  text->failed |= written != text->used;
  text->offset += text->used;
  text->used = 0;
}

static void AddValue(Text *text, double value) {
  text->used += snprintf(text->buffer + text->used, LONGEST_LINE, "%*.16e\n", NUMBER_WIDTH, value);
  if (text->used > BUFFER_BYTES - 2 * LONGEST_LINE) Flush(text);
}

static PetscErrorCode AddMatrix(const Operand *operand, Text *text) {
  PetscFunctionBegin;
  for (PetscInt row = operand->firstRow; row < operand->endRow; row++) {
    PetscInt count = 0;
    const PetscInt *columns = NULL;
    const double *values = NULL;
    PetscCall(MatGetRow(operand->matrix, row, &count, &columns, &values));
    for (PetscInt k = 0; k < count; k++) {
      text->used += snprintf(text->buffer + text->used, LONGEST_LINE, "%*" PetscInt_FMT " %*" PetscInt_FMT " ",
                             text->digits, row + 1, text->digits, columns[k] + 1);
      AddValue(text, values[k]);
    }
    PetscCall(MatRestoreRow(operand->matrix, row, &count, &columns, &values));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddVector(const Operand *operand, Text *text) {
  PetscFunctionBegin;
  const double *values = NULL;
  PetscCall(VecGetArrayRead(operand->vector, &values));
  for (PetscInt k = 0; k < operand->endRow - operand->firstRow; k++) AddValue(text, values[k]);
  PetscCall(VecRestoreArrayRead(operand->vector, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static int FormatHeader(const Operand *operand, char header[LONGEST_LINE]) {
  const long long size = operand->size;
  if (operand->vector)
    return snprintf(header, LONGEST_LINE, "%%%%MatrixMarket matrix array real general\n%lld 1\n", size);
  return snprintf(header, LONGEST_LINE, "%%%%MatrixMarket matrix coordinate real general\n%lld %lld %lld\n", size, size,
                  (long long)operand->entries);
}

static PetscErrorCode WriteMatrixMarket(const Operand *operand, const char *path) {
  PetscFunctionBegin;
  KwFault fault = {0};
  Text text = {.digits = snprintf(NULL, 0, "%" PetscInt_FMT, operand->size)};
  PetscCall(PetscMalloc1(BUFFER_BYTES, &text.buffer));
  const int header = FormatHeader(operand, text.buffer);
  const int line = NUMBER_WIDTH + 1 + (operand->matrix ? 2 * (text.digits + 1) : 0);
  if (KwRank(operand->comm) == 0)
    text.used = header;
  else
    text.offset = header + line * operand->entriesBefore;
  PetscCall(KwFileCheckRoom(operand->comm, path, header + line * operand->entries, &fault));
  text.failed = fault.code || MPI_File_open(operand->comm, KwPathUnfinished(path).text, MPI_MODE_WRONLY, MPI_INFO_NULL,
                                            &text.file) != MPI_SUCCESS;
  if (!text.failed) {
    PetscCall((operand->matrix ? AddMatrix : AddVector)(operand, &text));
    Flush(&text);
    text.failed |= MPI_File_close(&text.file) != MPI_SUCCESS;
  }
  if (text.failed) KwFaultNoteWrite(&fault, path, "MPI-IO reports an error; the disk may be full");
  PetscCall(PetscFree(text.buffer));
  PetscCall(KwFileFinish(operand->comm, path, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteBinary(const Operand *operand, const char *path) {
  PetscFunctionBegin;
  KwFault fault = {0};
  const int64_t integers = operand->matrix ? 4 + operand->size + operand->entries : 2;
  PetscCall(KwFileCheckRoom(operand->comm, path, integers * (int64_t)sizeof(PetscInt) + 8 * operand->entries, &fault));
  if (!fault.code) {
    PetscViewer viewer = NULL;
    PetscCall(PetscViewerCreate(operand->comm, &viewer));
    PetscCall(PetscViewerSetType(viewer, PETSCVIEWERBINARY));
    PetscCall(PetscViewerBinarySetSkipInfo(viewer, PETSC_TRUE));
    PetscCall(PetscViewerFileSetMode(viewer, FILE_MODE_WRITE));
    PetscCall(PetscViewerFileSetName(viewer, KwPathUnfinished(path).text));
    PetscCall(operand->matrix ? MatView(operand->matrix, viewer) : VecView(operand->vector, viewer));
    PetscCall(PetscViewerDestroy(&viewer));
  }
  PetscCall(KwFileFinish(operand->comm, path, &fault));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteBothForms(const char *directory, const char *name, KwSpace space, Mat matrix, Vec vector) {
  PetscFunctionBegin;
  PetscInt size = 0, first = 0, end = 0;
  PetscCall(matrix ? MatGetSize(matrix, &size, NULL) : VecGetSize(vector, &size));
  PetscCall(matrix ? MatGetOwnershipRange(matrix, &first, &end) : VecGetOwnershipRange(vector, &first, &end));
  Operand operand = {matrix, vector, space->comm, size, first, end, 0, 0};
  MatInfo info = {.nz_used = (double)(end - first)};
  char file[64];
  if (matrix) PetscCall(MatGetInfo(matrix, MAT_LOCAL, &info));
  const int64_t own = (int64_t)info.nz_used;
  PetscCallMPI(MPI_Exscan(&own, &operand.entriesBefore, 1, MPI_INT64_T, MPI_SUM, space->comm));
  PetscCallMPI(MPI_Allreduce(&own, &operand.entries, 1, MPI_INT64_T, MPI_SUM, space->comm));
  snprintf(file, sizeof file, "%s.petsc", name);
  PetscCall(WriteBinary(&operand, KwPathJoin(directory, file).text));
  snprintf(file, sizeof file, "%s.mtx", name);
  PetscCall(WriteMatrixMarket(&operand, KwPathJoin(directory, file).text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With A = dF/du at the solution, the load A u - F(u) makes A u = load hold for a nonlinear equation too. */
static PetscErrorCode AssembleStiffness(KwSpace space, bool withLoad, KwSystem *system) {
  PetscFunctionBegin;
  Vec state = system->equation.state;
  const KwTermRequest tangent = {.matrix = KW_MATRIX_STIFFNESS, .vector = KW_VECTOR_RESIDUAL};
  if (!state)
    PetscFunctionReturn(
        KwAssembleEquation(space, &system->equation, NULL, &system->matrix, withLoad ? &system->load : NULL));
  PetscCall(KwAssembleTerms(space, &system->equation, tangent, NULL, &system->matrix, &system->load));
  PetscCall(MatMultAdd(system->matrix, state, system->load, system->load));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factor of du/dt, where that need not be the mass matrix. */
static PetscErrorCode WriteCapacity(const char *directory, KwSpace space, KwSystem *system) {
  PetscFunctionBegin;
  KwProblem problem = system->equation.problem;
  const KwStructure *structure = KwProblemStructure(problem);
  const KwTermRequest request = {.matrix = KW_MATRIX_MASS};
  if (!structure->hasRate || !(problem->equation->typed || structure->hasCapacity)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(&system->matrix));
  PetscCall(KwAssembleTerms(space, &system->equation, request, NULL, &system->matrix, NULL));
  PetscCall(WriteBothForms(directory, "capacity", space, system->matrix, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteSystem(const char *directory, const KwStep *step, KwSystem *system) {
  PetscFunctionBegin;
  KwSpace space = step->space;
  KwProblem problem = step->settings->problem;
  const bool approximates = KwAnalysisOf(problem)->traits.approximates;
  PetscCall(AssembleStiffness(space, !approximates, system));
  PetscCall(WriteBothForms(directory, "stiffness", space, system->matrix, NULL));
  PetscCall(MatDestroy(&system->matrix));
  PetscCall(KwAssembleMass(space, problem->exact[0], 0, &system->matrix, approximates ? &system->load : NULL));
  PetscCall(KwApplyToEachComponent(problem->componentCount, &system->matrix));
  PetscCall(WriteBothForms(directory, "mass", space, system->matrix, NULL));
  PetscCall(WriteCapacity(directory, space, system));
  PetscCall(WriteBothForms(directory, "load", space, NULL, system->load));
  PetscCall(WriteBothForms(directory, "coefficients", space, NULL, step->solution));

  if (!approximates) PetscCall(KwProjectDirichlet(space, &system->equation, &system->constraints));
  Vec fixed = system->load;
  PetscCall(VecSet(fixed, -1));
  PetscCall(KwConstraintsZero(&system->constraints, fixed));
  PetscCall(VecShift(fixed, 1));
  PetscCall(WriteBothForms(directory, "dirichlet", space, NULL, fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwMatricesWrite(const char *directory, const KwStep *step) {
  PetscFunctionBegin;
  KwSystem system = {.equation = {.problem = step->settings->problem, .time = fmax(step->record->time, 0)}};
  if (KwProblemStructure(system.equation.problem)->nonlinear) system.equation.state = step->solution;
  const PetscErrorCode status = WriteSystem(directory, step, &system);
  PetscCall(KwSystemDestroy(&system));
  PetscCall(status);
  PetscFunctionReturn(PETSC_SUCCESS);
}
