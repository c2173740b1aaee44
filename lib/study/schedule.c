#include "study/schedule.h"

#include "study/groups.h"
#include "study/member_run.h"
#include "study/reference.h"
#include "study/store.h"
#include "study/study_csv.h"

/* A run of this size gains less from a second rank than the study does from a second run. */
static const double unknownsPerRank = 50000;
enum { REFERENCE_RANKS_FACTOR = 4 };

typedef struct {
  KwStudy study;
  const char *directory;
  const KwStudyObserver *observer;
  int *pending, pendingCount;
  /* On the first rank: */
  bool *collected; /* [run] */
  int written;     /* the runs that study.csv has */
} Schedule;

/* At least the wanted ranks, and more where there are too few tasks to go round. */
static int Widen(int ranks, double wanted, int taskCount) {
  const int groups = PetscMin(ranks / (int)PetscClipInterval(wanted, 1.0, (double)ranks), taskCount);
  return ranks / PetscMax(groups, 1);
}

int KwStudyGroupSize(KwStudy study) {
  const int ranks = KwRankCount(study->comm);
  double most = 0;
  int count = 0;
  if (study->file->ranks) return PetscMin(study->file->ranks, ranks);
  for (int run = 0; run < study->file->runCount; run++) {
    most = fmax(most, study->plans[run].mostUnknowns);
    count += study->plans[run].valid;
  }
  return Widen(ranks, ceil(most / unknownsPerRank), count);
}

static KwPath RunPath(const Schedule *schedule, int run) {
  return KwPathJoin(schedule->directory, KwStudyRunName(run).text);
}

static KwPath ReferencePath(const Schedule *schedule, int problem) {
  return KwPathJoin(schedule->directory, KwStudyReferenceName(problem).text);
}

/* ---- Runs ---- */

static PetscErrorCode ComputeRun(MPI_Comm group, const KwMemberRun *run, bool *finished) {
  PetscFunctionBegin;
  KwRunResult result;
  PetscErrorCode status = KwMemberRunCompute(group, run, &result);
  *finished = result.stop != KW_STOP_INTERRUPTED;
  if (!status && *finished) status = KwRunOutcomeWrite(group, run->directory, &result);
  PetscCall(KwRunResultDestroy(&result));
  PetscFunctionReturn(status);
}

static PetscErrorCode MakeRun(void *context, MPI_Comm group, int run, bool *finished) {
  PetscFunctionBegin;
  const Schedule *schedule = context;
  const KwMonitor *display = schedule->observer->display;
  const KwPath path = RunPath(schedule, run);
  KwMemberRun member = {NULL, path.text, schedule->study->plans[run].needsReference, display};
  *finished = !(display && display->interrupts && display->interrupts(display->context));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, finished, 1, MPI_C_BOOL, MPI_LAND, group));
  if (!*finished) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwStudyLoadCase(schedule->study, group, run, &member.input));
  const PetscErrorCode status = ComputeRun(group, &member, finished);
  PetscCall(KwCaseDestroy(&member.input));
  PetscFunctionReturn(status);
}

static PetscErrorCode TakeRun(Schedule *schedule, int run) {
  PetscFunctionBegin;
  KwStudy study = schedule->study;
  KwRunResult *result = &study->results[run];
  if (study->plans[run].valid)
    PetscCall(KwRunOutcomeRead(PETSC_COMM_SELF, RunPath(schedule, run).text, result, &study->rankCounts[run]));
  result->history.ofGoal = false; /* its rate is that of the error that all runs are ranked by */
  schedule->collected[run] = true;
  schedule->observer->showRun(schedule->observer->context, run);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* study.csv grows in the order of the runs. */
static PetscErrorCode ExtendCsv(Schedule *schedule, bool anew) {
  PetscFunctionBegin;
  const int first = anew ? 0 : schedule->written;
  int end = first;
  while (end < schedule->study->file->runCount && schedule->collected[end]) end++;
  if (anew) PetscCall(KwStudyCsvReplace(schedule->study, schedule->directory, end));
  if (!anew && end > first) PetscCall(KwStudyCsvAppend(schedule->study, schedule->directory, first, end));
  schedule->written = end;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CollectRun(void *context, int run) {
  PetscFunctionBegin;
  PetscCall(TakeRun(context, run));
  PetscCall(ExtendCsv(context, false));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindPendingRuns(Schedule *schedule) {
  PetscFunctionBegin;
  KwStudy study = schedule->study;
  for (int run = 0; run < study->file->runCount; run++) {
    if (study->plans[run].valid && !KwHasOutcome(RunPath(schedule, run).text))
      schedule->pending[schedule->pendingCount++] = run;
    else
      PetscCall(TakeRun(schedule, run));
  }
  PetscCall(ExtendCsv(schedule, true));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- References ---- */

static PetscErrorCode MakeReference(void *context, MPI_Comm group, int problem, bool *finished) {
  const Schedule *schedule = context;
  return KwReferenceCompute(schedule->study, group, problem, schedule->directory, schedule->observer->display,
                            finished);
}

static PetscErrorCode ReadReference(Schedule *schedule, int problem) {
  PetscFunctionBegin;
  KwReference *reference = &schedule->study->references[problem];
  PetscCall(KwReferenceClear(reference));
  PetscCall(KwReferenceOutcomeRead(PETSC_COMM_SELF, ReferencePath(schedule, problem).text, reference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void TakeReference(Schedule *schedule, int problem) {
  KwStudy study = schedule->study;
  KwReferenceApply(study, problem);
  schedule->observer->showReference(schedule->observer->context, problem);
  if (study->references[problem].failed) return;
  for (int variant = 0; variant < study->variantCount; variant++)
    KwRemoveKeptSteps(RunPath(schedule, KwStudyRunOf(study, problem, variant)).text);
  KwRemoveKeptSteps(ReferencePath(schedule, problem).text);
}

static PetscErrorCode CollectReference(void *context, int problem) {
  PetscFunctionBegin;
  PetscCall(ReadReference(context, problem));
  TakeReference(context, problem);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindPendingReferences(Schedule *schedule) {
  PetscFunctionBegin;
  KwStudy study = schedule->study;
  for (int problem = 0; problem < study->problemCount; problem++) {
    bool needed = false;
    for (int variant = 0; variant < study->variantCount; variant++)
      needed |= study->plans[KwStudyRunOf(study, problem, variant)].needsReference;
    if (!needed) continue;
    const bool tried = KwHasOutcome(ReferencePath(schedule, problem).text);
    if (tried) PetscCall(ReadReference(schedule, problem));
    if (tried && !study->references[problem].failed)
      TakeReference(schedule, problem);
    else
      schedule->pending[schedule->pendingCount++] = problem;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* ---- Both ---- */

/* The first rank looks at the disk for all. */
static PetscErrorCode AgreeOnPending(Schedule *schedule, PetscErrorCode (*find)(Schedule *)) {
  PetscFunctionBegin;
  const MPI_Comm comm = schedule->study->comm;
  KwFault fault = {0};
  schedule->pendingCount = 0;
  if (KwRank(comm) == 0) KwTry(&fault, find(schedule));
  PetscCall(KwFaultRaiseFromFirst(comm, &fault));
  PetscCallMPI(MPI_Bcast(&schedule->pendingCount, 1, MPI_INT, 0, comm));
  PetscCallMPI(MPI_Bcast(schedule->pending, schedule->pendingCount, MPI_INT, 0, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Complete(Schedule *schedule) {
  PetscFunctionBegin;
  KwStudy study = schedule->study;
  const int groupSize = KwStudyGroupSize(study);
  KwFault fault = {0};
  bool finished = false;
  PetscCall(AgreeOnPending(schedule, FindPendingRuns));
  const KwTasks runs = {schedule->pendingCount, schedule->pending, groupSize, schedule, MakeRun, CollectRun};
  PetscCall(KwShareTasks(study->comm, &runs, &finished));
  if (finished) {
    PetscCall(AgreeOnPending(schedule, FindPendingReferences));
    const int size = Widen(KwRankCount(study->comm), REFERENCE_RANKS_FACTOR * groupSize, schedule->pendingCount);
    const KwTasks references = {schedule->pendingCount, schedule->pending, size, schedule,
                                MakeReference,          CollectReference};
    PetscCall(KwShareTasks(study->comm, &references, &finished));
  }
  if (KwRank(study->comm) == 0) KwTry(&fault, KwStudyCsvReplace(study, schedule->directory, study->file->runCount));
  PetscCall(KwFaultRaiseFromFirst(study->comm, &fault));
  PetscCheck(finished, study->comm, KW_ERR_FAILED,
             "The study was interrupted; %s has the runs so far. To go on, give its directory to knotwork resume.",
             KwPathJoin(schedule->directory, KW_FILE_STUDY).text);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwStudyComplete(KwStudy study, const char *directory, const KwStudyObserver *observer) {
  PetscFunctionBegin;
  Schedule schedule = {.study = study, .directory = directory, .observer = observer};
  PetscCall(PetscCalloc2(study->file->runCount, &schedule.pending, study->file->runCount, &schedule.collected));
  const PetscErrorCode status = Complete(&schedule);
  PetscCall(PetscFree2(schedule.pending, schedule.collected));
  PetscFunctionReturn(status);
}
