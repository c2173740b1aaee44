#include "report/case_run.h"

#include "output/directory.h"
#include "output/matrices.h"
#include "output/series.h"
#include "output/summary.h"
#include "report/field_output.h"
#include "report/report.h"

#include <dirent.h>
#include <unistd.h>

/* A checkpoint is due when the run has gone on for this many times as long as the last one took. */
static const double workPerCheckpoint = 50;

typedef struct {
  MPI_Comm comm;
  KwCase input;
  const char *directory;
  KwRunResult *result;
  double nextCheckpoint; /* by rank 0's clock */
  bool due, saved;       /* the present step's checkpoint */
  const KwMonitor *display;
  KwFieldWriter *fields;
} Run;

static PetscErrorCode WriteCase(FILE *out, const void *context) {
  const Run *run = context;
  fprintf(out, KW_CASE_HEADING "%s", run->input->text);
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteHistory(FILE *out, const void *context) {
  const KwHistory *history = context;
  const bool timed = history->traits.timed;
  KwHistoryWriteHeader(out, timed, &history->quantities);
  for (size_t k = 0; k < history->steps.count; k++) KwHistoryWriteRow(out, history, k, timed, &history->quantities);
  return PETSC_SUCCESS;
}

static PetscErrorCode WriteNewestRow(FILE *out, const void *context) {
  const KwHistory *history = context;
  KwHistoryWriteRow(out, history, history->steps.count - 1, history->traits.timed, &history->quantities);
  return PETSC_SUCCESS;
}

static PetscErrorCode Save(Run *run, const KwStep *step) {
  PetscFunctionBegin;
  if (run->input->output.checkpoint) PetscCall(KwCheckpointWrite(run->directory, run->input, run->result, step));
  run->saved = true;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fields are large and slow, and a quota or a time limit may strike while they are written. So a checkpoint that is due
   comes first, though its row lacks their seconds. */
static PetscErrorCode SaveBeforeOutput(Run *run, const KwStep *step) {
  PetscFunctionBegin;
  const KwOutputOptions *options = &run->input->output;
  const double start = MPI_Wtime();
  const bool slow = KwWritesSolutionFile(options, step) || (step->stop && (options->report || options->matrices));
  run->saved = false;
  run->due = step->stop || start >= run->nextCheckpoint;
  PetscCallMPI(MPI_Bcast(&run->due, 1, MPI_C_BOOL, 0, run->comm));
  if (step->restored) PetscFunctionReturn(PETSC_SUCCESS);
  KwArrayAppend(&run->result->history.steps, *step->record);
  if (!run->due || !slow) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Save(run, step));
  run->nextCheckpoint = MPI_Wtime() + workPerCheckpoint * (MPI_Wtime() - start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteOutput(Run *run, const KwStep *step) {
  PetscFunctionBegin;
  PetscCall(SaveBeforeOutput(run, step));
  PetscCall(KwFieldWriterStep(run->fields, step));
  if (step->stop && step->stop != KW_STOP_INTERRUPTED && run->input->output.matrices)
    PetscCall(KwMatricesWrite(run->directory, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A file that cannot be written ends the run, but only once the step's numbers are safe. */
static PetscErrorCode OutputStep(void *context, const KwStep *step) {
  PetscFunctionBegin;
  Run *run = context;
  KwTry(&run->result->failure, WriteOutput(run, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WriteSeries(const Run *run) {
  const KwHistory *history = &run->result->history;
  const KwFieldOutput fields = run->input->output.fields;
  const bool wanted = history->traits.timed &&
                      (fields == KW_FIELDS_ALL || (fields == KW_FIELDS_LAST && run->input->loop.outputTimes.count));
  return wanted ? KwSeriesWrite(run->comm, run->directory, history) : PETSC_SUCCESS;
}

/* The last checkpoint is written again, so that it has the complete row and all warnings. */
static PetscErrorCode SaveAfterOutput(Run *run, const KwStep *step) {
  PetscFunctionBegin;
  const double start = MPI_Wtime();
  const bool last = step->stop || run->result->failure.code, again = run->saved;
  if (!run->due && !last) PetscFunctionReturn(PETSC_SUCCESS);
  if (last || !again) PetscCall(Save(run, step));
  PetscCall(WriteSeries(run));
  const double end = MPI_Wtime();
  run->nextCheckpoint = fmax(run->nextCheckpoint, end) + workPerCheckpoint * (end - start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordPlaces(const Run *run, const KwStep *step) {
  PetscFunctionBegin;
  const int count = run->result->history.quantities.count;
  PetscCall(PetscCalloc1(count, &run->result->places));
  for (int k = 0; k < count; k++)
    KwGeometryEvaluate(run->input->geometry, &step->readings[k].place, run->result->places[k], NULL);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordStep(void *context, const KwStep *step) {
  PetscFunctionBegin;
  Run *run = context;
  KwRunResult *result = run->result;
  result->stop = step->stop;
  const KwPath path = KwPathJoin(run->directory, KW_FILE_HISTORY);
  result->history.steps.items[result->history.steps.count - 1] = *step->record;
  if (!step->restored)
    PetscCall(KwFileAppend(run->comm, path.text, WriteNewestRow, &result->history));
  else if (result->history.quantities.count || result->history.quantities.optional)
    PetscCall(KwFileReplace(run->comm, path.text, WriteHistory, &result->history));
  if (step->stop) PetscCall(RecordPlaces(run, step));
  KwTry(&result->failure, SaveAfterOutput(run, step));
  PetscCall(KwFaultRaiseFromFirst(run->comm, &result->failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RecordWarning(void *context, const char *message) {
  PetscFunctionBegin;
  const Run *run = context;
  char *copy = NULL;
  for (size_t i = 0; i < run->result->warnings.count; i++)
    if (strcmp(run->result->warnings.items[i], message) == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscStrallocpy(message, &copy));
  KwArrayAppend(&run->result->warnings, copy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfOutput(void *context, const char *message) {
  PetscFunctionBegin;
  const KwMonitor *display = ((const Run *)context)->display;
  PetscCall(RecordWarning(context, message));
  if (display && display->warn) PetscCall(display->warn(display->context, message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A killed run may have got beyond its checkpoint. Those steps are made again, perhaps in another way. */
static void RemoveLaterFields(const Run *run) {
  DIR *listing = KwRank(run->comm) == 0 ? opendir(run->directory) : NULL;
  for (const struct dirent *entry = listing ? readdir(listing) : NULL; entry; entry = readdir(listing)) {
    const int64_t step = strtoll(entry->d_name + strcspn(entry->d_name, "0123456789"), NULL, 10);
    const KwPath path = KwSolutionPath(run->directory, step);
    if (step >= (int64_t)run->result->history.steps.count &&
        strcmp(path.text, KwPathJoin(run->directory, entry->d_name).text) == 0)
      unlink(path.text);
  }
  if (listing) closedir(listing);
}

static PetscErrorCode Compute(Run *run, KwLoopState *state, const KwMonitor *display) {
  PetscFunctionBegin;
  const KwHistory *history = &run->result->history;
  const KwMonitor monitors[] = {{.context = run, .warn = RecordWarning, .output = OutputStep, .finishStep = RecordStep},
                                display ? *display : (KwMonitor){0}};
  PetscCall(KwFileReplace(run->comm, KwPathJoin(run->directory, KW_FILE_CASE).text, WriteCase, run));
  PetscCall(KwFileReplace(run->comm, KwPathJoin(run->directory, KW_FILE_HISTORY).text, WriteHistory, history));
  if (state) RemoveLaterFields(run);
  PetscCall(KwFieldWriterStart(run->fields));
  PetscCall(KwLoopResume(run->comm, &run->input->loop, state, history->steps.count, history->steps.items,
                         PETSC_STATIC_ARRAY_LENGTH(monitors), monitors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeAndReport(Run *run, KwLoopState *state, const KwMonitor *display) {
  PetscFunctionBegin;
  KwRunResult *result = run->result;
  const double start = MPI_Wtime();
  KwFieldWriter fields = {run->comm, run->input, run->directory, result,
                          .warner = {.context = run, .warn = WarnOfOutput}};
  run->display = display;
  run->fields = &fields;
  KwTry(&result->failure, Compute(run, state, display));
  KwTry(&result->failure, WriteSeries(run));
  if (run->input->output.report)
    KwTry(&result->failure, KwReportWriteRun(run->comm, run->directory, run->input, result, &fields.film));
  PetscCall(KwFilmDestroy(&fields.film));
  result->seconds = MPI_Wtime() - start;
  PetscCallMPI(MPI_Bcast(&result->seconds, 1, MPI_DOUBLE, 0, run->comm));
  KwTry(&result->failure, KwSummaryWrite(run->comm, run->directory, run->input, result));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwRunCase(MPI_Comm comm, KwCase input, const char *directory, const KwMonitor *display,
                         KwRunResult *result) {
  *result = (KwRunResult){.history = KwHistoryFor(&input->loop)};
  return ComputeAndReport(&(Run){comm, input, directory, result, .nextCheckpoint = 0}, NULL, display);
}

PetscErrorCode KwResumeCase(MPI_Comm comm, KwCheckpoint *checkpoint, const char *directory, const KwMonitor *display) {
  return ComputeAndReport(&(Run){comm, checkpoint->input, directory, &checkpoint->result, .nextCheckpoint = 0},
                          &checkpoint->state, display);
}
