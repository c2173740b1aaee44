#include "io/run.h"
#include "assembly/sample.h"
#include "io/directory.h"
#include "io/picture.h"
#include "io/report.h"
#include "io/summary.h"
#include "io/vtkhdf.h"

typedef struct {
  MPI_Comm comm;
  KwCase input;
  const char *directory;
  KwRunResult *result;
} Run;

static PetscErrorCode WriteCase(FILE *out, const void *context) {
  const Run *run = context;
  fprintf(out, KW_CASE_HEADING "%s", run->input->text);
  return PETSC_SUCCESS;
}

/* The header, before the first step; after that, the newest row. */
static PetscErrorCode WriteHistoryLine(FILE *out, const void *context) {
  const KwHistory *history = context;
  const bool timed = history->type == KW_PROBLEM_HEAT;
  if (history->steps.count)
    KwHistoryWriteRow(out, &history->steps.items[history->steps.count - 1], timed);
  else
    KwHistoryWriteHeader(out, timed);
  return PETSC_SUCCESS;
}

static PetscErrorCode ExtendHistoryFile(const Run *run) {
  const KwPath path = KwPathJoin(run->directory, KW_FILE_HISTORY);
  return KwFileAppend(run->comm, path.text, WriteHistoryLine, &run->result->history);
}

static PetscErrorCode SampleProbes(const Run *run, const KwStep *step) {
  PetscFunctionBegin;
  const KwOutputOptions *options = &run->input->output;
  KwPatchPoint *points = NULL;
  PetscCall(PetscMalloc1(options->probeCount, &points));
  for (int i = 0; i < options->probeCount; i++) {
    int count = 0;
    KwPatchPoint *preimages = NULL;
    PetscCall(KwGeometryLocate(run->input->geometry, options->probes[i], &count, &preimages));
    PetscCheck(count > 0, run->comm, KW_ERR_INPUT, "output.probes[%d] is outside the domain", i);
    points[i] = preimages[0];
    PetscCall(PetscFree(preimages));
  }
  PetscCall(PetscCalloc1(options->probeCount, &run->result->probes));
  PetscCall(KwSamplePoints(step->space, step->solution, options->probeCount, points, run->result->probes));
  PetscCall(PetscFree(points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode OutputStep(void *context, const KwStep *step) {
  PetscFunctionBegin;
  const Run *run = context;
  const KwOutputOptions *options = &run->input->output;
  const bool last = step->stop != KW_STOP_NONE;
  if (last && options->probeCount) PetscCall(SampleProbes(run, step));
  if (options->fields == KW_FIELDS_ALL || (last && options->fields == KW_FIELDS_LAST)) {
    char name[64];
    snprintf(name, sizeof name, KW_FILE_SOLUTION, (long long)step->record->step);
    PetscCall(KwVtkHdfWrite(KwPathJoin(run->directory, name).text, step));
  }
  if (last && options->report) PetscCall(KwPicturesWrite(run->directory, step->space, step->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A field that cannot be written ends the run, but only once the step's numbers are safe. */
static PetscErrorCode TryOutputStep(void *context, const KwStep *step) {
  PetscFunctionBegin;
  const Run *run = context;
  KwTry(&run->result->failure, OutputStep(context, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordStep(void *context, const KwStep *step) {
  PetscFunctionBegin;
  const Run *run = context;
  KwArrayAppend(&run->result->history.steps, *step->record);
  run->result->stop = step->stop;
  PetscCall(ExtendHistoryFile(run));
  PetscCall(KwFaultRaise(run->comm, &run->result->failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordWarning(void *context, const char *message) {
  PetscFunctionBegin;
  const Run *run = context;
  char *copy = NULL;
  PetscCall(PetscStrallocpy(message, &copy));
  KwArrayAppend(&run->result->warnings, copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compute(Run *run, const KwMonitor *display) {
  PetscFunctionBegin;
  const KwMonitor monitors[] = {
      {.context = run, .warn = RecordWarning, .output = TryOutputStep, .finishStep = RecordStep},
      display ? *display : (KwMonitor){0}};
  PetscCall(KwFileReplace(run->comm, KwPathJoin(run->directory, KW_FILE_CASE).text, WriteCase, run));
  PetscCall(ExtendHistoryFile(run));
  PetscCall(KwLoopRun(run->comm, &run->input->loop, PETSC_STATIC_ARRAY_LENGTH(monitors), monitors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunCase(MPI_Comm comm, KwCase input, const char *directory, const KwMonitor *display,
                         KwRunResult *result) {
  PetscFunctionBegin;
  Run run = {comm, input, directory, result};
  const double start = MPI_Wtime();
  *result = (KwRunResult){.history = KwHistoryFor(&input->loop)};
  KwTry(&result->failure, Compute(&run, display));
  result->seconds = MPI_Wtime() - start;
  PetscCallMPI(MPI_Bcast(&result->seconds, 1, MPI_DOUBLE, 0, comm));
  /* On a disk that is nearly full the summary matters more than the report. */
  KwTry(&result->failure, KwSummaryWrite(comm, directory, input, result));
  const PetscErrorCode summarised = result->failure.code;
  if (input->output.report) KwTry(&result->failure, KwReportWriteRun(comm, directory, input, result));
  if (result->failure.code != summarised) KwTry(&result->failure, KwSummaryWrite(comm, directory, input, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunResultDestroy(KwRunResult *result) {
  PetscFunctionBegin;
  for (size_t i = 0; i < result->warnings.count; i++) PetscCall(PetscFree(result->warnings.items[i]));
  PetscCall(PetscFree(result->warnings.items));
  PetscCall(PetscFree(result->history.steps.items));
  PetscCall(PetscFree(result->probes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
