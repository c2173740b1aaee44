#include "study/member_run.h"

#include "output/directory.h"
#include "report/case_run.h"

#include <unistd.h>

/* A kept step is a checkpoint in a directory of its own. */
static KwPath StepPath(const char *directory, size_t step) {
  char name[64];
  snprintf(name, sizeof name, KW_FILE_STUDY_STEP, step);
  return KwPathJoin(directory, name);
}

typedef struct {
  const KwMemberRun *run;
  const KwRunResult *result;
} Watcher;

static void ShowProgress(void *context, int64_t step, KwPhase phase, double fraction) {
  const KwMonitor *display = ((const Watcher *)context)->run->display;
  if (display && display->progress) display->progress(display->context, step, phase, fraction);
}

static bool Interrupts(void *context) {
  const KwMonitor *display = ((const Watcher *)context)->run->display;
  return display && display->interrupts && display->interrupts(display->context);
}

/* A resumed run shows its last step again, so none is missed wherever it was killed. */
static PetscErrorCode KeepStep(void *context, const KwStep *step) {
  PetscFunctionBegin;
  const Watcher *watcher = context;
  const KwPath path = StepPath(watcher->run->directory, step->record->step);
  PetscCall(KwDirectoryMake(step->space->comm, path.text));
  PetscCall(KwCheckpointWrite(path.text, watcher->run->input, watcher->result, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StartOrResume(MPI_Comm comm, const KwMemberRun *run, bool resumes, KwRunResult *result) {
  PetscFunctionBegin;
  KwCheckpoint checkpoint = {0};
  Watcher watcher = {run, resumes ? &checkpoint.result : result};
  const KwMonitor monitor = {.context = &watcher,
                             .progress = ShowProgress,
                             .output = run->keepsSteps ? KeepStep : NULL,
                             .interrupts = Interrupts};
  if (!resumes) PetscFunctionReturn(KwRunCase(comm, run->input, run->directory, &monitor, result));
  PetscErrorCode status = KwCheckpointRead(comm, run->directory, run->input, 0, NULL, &checkpoint);
  if (!status) status = KwResumeCase(comm, &checkpoint, run->directory, &monitor);
  if (!KwIsUserError(status)) PetscCall(status); /* perhaps on this rank alone: it must not communicate */
  *result = checkpoint.result;
  checkpoint.result = (KwRunResult){0};
  PetscCall(KwCheckpointDestroy(&checkpoint));
  PetscFunctionReturn(status);
}

PetscErrorCode KwMemberRunCompute(MPI_Comm comm, const KwMemberRun *run, KwRunResult *result) {
  PetscFunctionBegin;
  const bool continues = KwRank(comm) == 0 && access(KwPathJoin(run->directory, KW_FILE_CHECKPOINT).text, F_OK) == 0;
  const KwDirectoryRequest request = {
      .wanted = run->directory, .table = KW_FILE_HISTORY, .overwrite = true, .continues = continues};
  KwDirectory directory;
  *result = (KwRunResult){0};
  PetscCall(KwDirectoryClaim(comm, &request, &directory));
  const PetscErrorCode status = StartOrResume(comm, run, directory.hasCheckpoint, result);
  KwDirectoryRelease(&directory);
  PetscFunctionReturn(status);
}

PetscErrorCode KwReadKeptStep(MPI_Comm comm, const char *directory, KwCase input, size_t step, KwCheckpoint *kept) {
  return KwCheckpointRead(comm, StepPath(directory, step).text, input, 0, NULL, kept);
}

/* The last goes first, so that what a kill leaves is found again. */
void KwRemoveKeptSteps(const char *directory) {
  size_t count = 0;
  while (access(StepPath(directory, count).text, F_OK) == 0) count++;
  while (count-- > 0) {
    const KwPath step = StepPath(directory, count), file = KwPathJoin(step.text, KW_FILE_CHECKPOINT);
    (void)unlink(file.text);
    (void)unlink(KwPathUnfinished(file.text).text);
    (void)rmdir(step.text);
  }
}
