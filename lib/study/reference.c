#include "study/reference.h"

#include "estimate/estimate.h"
#include "study/difference.h"
#include "study/labels.h"
#include "study/member_run.h"
#include "study/reference_case.h"
#include "study/store.h"

#include <stdarg.h>

/* The reference has one degree more than any run, and this many times the unknowns. */
enum { UNKNOWNS_FACTOR = 4, FEWEST_UNKNOWNS = 2000 };
/* A difference counts as an error if it is this many times the reference's own. The two errors are nearly orthogonal,
   so it is then off by about 2%, and at worst by 20%. */
static const double margin = 5;

typedef struct {
  KwStudy study;
  MPI_Comm comm;
  int problem;
  const char *directory; /* the study's */
  KwPath own;
  const KwMonitor *display;
  bool interrupted;

  KwRunResult *runs; /* [variant] */
  int model;         /* the variant that gives the first mesh; -1 if no run has finished */
  int degree;        /* the highest of any run */
  int64_t unknowns;  /* the most */

  KwCase input, ofRun;
  KwRunResult result;
  KwCheckpoint finest, kept;
  KwOverlay overlay;
  KwReference outcome;
} Work;

static PetscErrorCode Warn(Work *work, const char *format, ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

static PetscErrorCode Warn(Work *work, const char *format, ...) {
  const KwStudyLabel label = KwStudyProblemLabel(work->study, work->problem);
  char text[2 * KW_MESSAGE_LENGTH];
  const int used = snprintf(text, sizeof text, "reference%s%s: ", *label.text ? " for " : "", label.text);
  va_list arguments;
  va_start(arguments, format);
  (void)vsnprintf(text + used, sizeof text - used, format, arguments);
  va_end(arguments);
  return PetscStrallocpy(text, &work->outcome.warning);
}

static int RunOf(const Work *work, int variant) {
  return KwStudyRunOf(work->study, work->problem, variant);
}

static KwPath RunPath(const Work *work, int variant) {
  return KwPathJoin(work->directory, KwStudyRunName(RunOf(work, variant)).text);
}

static bool HasFinished(const Work *work, int variant) {
  return work->runs[variant].history.steps.count && !work->runs[variant].failure.code;
}

static PetscErrorCode LoadRun(Work *work, int variant) {
  PetscFunctionBegin;
  PetscCall(KwCaseDestroy(&work->ofRun));
  PetscCall(KwStudyLoadCase(work->study, work->comm, RunOf(work, variant), &work->ofRun));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LoadStep(Work *work, const char *directory, KwCase input, size_t step) {
  PetscFunctionBegin;
  PetscCall(KwCheckpointDestroy(&work->kept));
  PetscCall(KwReadKeptStep(work->comm, directory, input, step, &work->kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The model is the first run with the most mesh.breaks: a kink that one of them follows would spoil the reference. */
static PetscErrorCode SurveyRuns(Work *work) {
  PetscFunctionBegin;
  double mostSpans = 0;
  for (int variant = 0; variant < work->study->variantCount; variant++) {
    KwHistory *history = &work->runs[variant].history;
    if (!work->study->plans[RunOf(work, variant)].valid) continue;
    PetscCall(LoadRun(work, variant));
    *history = KwHistoryFor(&work->ofRun->loop);
    PetscCall(KwRunOutcomeRead(work->comm, RunPath(work, variant).text, &work->runs[variant], &(int){0}));
    if (!HasFinished(work, variant)) continue;
    work->unknowns = PetscMax(work->unknowns, (int64_t)KwHistoryRange(history, KW_GAUGE_DOFS).upper);
    for (int i = 0; i < work->ofRun->geometry->dim; i++)
      work->degree = PetscMax(work->degree, work->ofRun->loop.space.degree[i]);
    const double spans = KwSpaceCountRoots(work->ofRun->geometry, &(KwSpaceOptions){.cells = {1, 1, 1}});
    if (spans > mostSpans) mostSpans = spans, work->model = variant;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The estimator finds the places of infinite energy, at which it weights its norm. */
static PetscErrorCode CheckEnergyIsFinite(Work *work, bool *finite) {
  PetscFunctionBegin;
  KwIndicators indicators = {0};
  PetscCall(
      LoadStep(work, RunPath(work, work->model).text, work->ofRun, work->runs[work->model].history.steps.count - 1));
  const KwSolution solution = {
      .space = work->kept.state.space, .problem = work->input->loop.problem, .solution = work->kept.state.solution};
  const PetscErrorCode status =
      KwEstimateResidual(&solution, (KwResidualRequest){.kind = KW_MARK_CELLS}, NULL, &indicators);
  *finite = !(indicators.appraisal.reach > 0);
  PetscCall(KwIndicatorsDestroy(&indicators));
  PetscCall(KwCheckpointDestroy(&work->kept));
  PetscFunctionReturn(status);
}

static PetscErrorCode MeasureStep(Work *work, const char *directory, KwCase input, size_t step,
                                  KwDifference *difference) {
  PetscFunctionBegin;
  const KwSolution reference = {.space = work->finest.state.space,
                                .problem = work->finest.input->loop.problem,
                                .solution = work->finest.state.solution};
  PetscCall(LoadStep(work, directory, input, step));
  PetscCall(
      KwMeasureDifference(&work->overlay, &reference, work->kept.state.space, work->kept.state.solution, difference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DistanceToOwnStep(Work *work, size_t stepsBack, double *distance) {
  PetscFunctionBegin;
  KwDifference difference;
  PetscCall(
      MeasureStep(work, work->own.text, work->input, work->result.history.steps.count - 1 - stepsBack, &difference));
  *distance = difference.energy;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the error has fallen by the factor q to e since an earlier step, then by Galerkin orthogonality the two solutions
   differ by e sqrt(1 - q^2) / q. */
static double ErrorAfter(double distance, double q) {
  return q * distance / sqrt(1 - q * q);
}

/* The estimate is too high by an unknown factor, but the distance to earlier steps of the reference's own run is known.
   q is that of the estimates or, as in Aitken's extrapolation, that of two successive distances. The second finds an
   error that falls more slowly than its estimate, as at the strongest singularities. */
static PetscErrorCode EstimateOwnError(Work *work) {
  PetscFunctionBegin;
  static const double largestFall = 0.95;
  const size_t last = work->result.history.steps.count - 1;
  const KwStepRecord *steps = work->result.history.steps.items;
  const double estimate = steps[last].estimate;
  size_t back = 0;
  double near = 0, far = 0;
  while (back < last && !(steps[last - back].estimate > 2 * estimate)) back++;
  work->outcome.error = estimate;
  if (!(steps[last - back].estimate > 2 * estimate)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DistanceToOwnStep(work, back, &near));
  work->outcome.error = ErrorAfter(near, estimate / steps[last - back].estimate);
  if (last < 2) PetscFunctionReturn(PETSC_SUCCESS);
  if (2 * back > last) PetscCall(DistanceToOwnStep(work, back = last / 2, &near));
  PetscCall(DistanceToOwnStep(work, 2 * back, &far));
  const double q = far > near ? fmin(near / sqrt(far * far - near * near), largestFall) : largestFall;
  work->outcome.error = fmax(work->outcome.error, ErrorAfter(near, q));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckInterrupt(Work *work) {
  PetscFunctionBegin;
  const KwMonitor *display = work->display;
  work->interrupted = display && display->interrupts && display->interrupts(display->context);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &work->interrupted, 1, MPI_C_BOOL, MPI_LOR, work->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Up to the first step that is too close to the reference. The plain estimators go by the H1 seminorm. */
static PetscErrorCode MeasureRun(Work *work, int variant) {
  PetscFunctionBegin;
  const KwHistory *history = &work->runs[variant].history;
  bool distinct = true;
  PetscCall(LoadRun(work, variant));
  for (size_t step = 0; step < history->steps.count; step++) {
    const KwStepRecord *record = &history->steps.items[step];
    KwDifference difference;
    if (distinct) PetscCall(MeasureStep(work, RunPath(work, variant).text, work->ofRun, step, &difference));
    distinct = distinct && difference.energy > margin * work->outcome.error;
    if (!distinct) difference = (KwDifference){NAN, NAN};
    const double norm = work->ofRun->loop.problem->plain ? difference.h1Semi : difference.energy;
    KwArrayAppend(&work->outcome.steps, (KwMeasuredStep){RunOf(work, variant), (double)step, (double)record->dofs,
                                                         difference.energy, record->estimate / norm});
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WarnOfDroppedSteps(Work *work) {
  PetscFunctionBegin;
  const KwReference *outcome = &work->outcome;
  const size_t all = outcome->steps.count, kept = KwReferenceErrorCount(outcome);
  char mend[KW_MESSAGE_LENGTH];
  if (kept == all) PetscFunctionReturn(PETSC_SUCCESS);
  if (work->result.stop == KW_STOP_DOFS)
    snprintf(mend, sizeof mend, "for a finer one, put reference: {adapt.stop.dofs: %.0f} in the study",
             UNKNOWNS_FACTOR * outcome->unknowns);
  else
    snprintf(mend, sizeof mend, "it ended because %s, so stop the runs earlier with adapt.stop",
             KwStopExplanation(work->result.stop));
  PetscCall(
      Warn(work,
           "its own error is about %.1e with %.0f unknowns, so the errors of %zu of the %zu steps, which are below "
           "%.1e, are left out%s; %s",
           outcome->error, outcome->unknowns, all - kept, all, margin * outcome->error,
           kept ? "" : ", and the runs are compared by their estimates", mend));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(Work *work) {
  PetscFunctionBegin;
  const KwHistory *history = &work->result.history;
  PetscCall(KwReadKeptStep(work->comm, work->own.text, work->input, history->steps.count - 1, &work->finest));
  PetscCall(KwOverlayCreate(work->finest.state.space, &work->overlay));
  work->outcome.unknowns = KwHistoryOutcome(history, KW_GAUGE_DOFS);
  work->outcome.degree = history->degree;
  PetscCall(EstimateOwnError(work));
  for (int variant = 0; variant < work->study->variantCount; variant++) {
    PetscCall(CheckInterrupt(work));
    if (work->interrupted) PetscFunctionReturn(PETSC_SUCCESS);
    if (HasFinished(work, variant)) PetscCall(MeasureRun(work, variant));
  }
  PetscCall(WarnOfDroppedSteps(work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveAndMeasure(Work *work) {
  PetscFunctionBegin;
  KwFault *failure = &work->result.failure;
  bool finite = true;
  PetscCall(SurveyRuns(work));
  if (work->model < 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LoadRun(work, work->model));
  KwTry(failure,
        KwLoadReferenceCase(work->comm, work->study->file, work->ofRun, PetscMin(work->degree + 1, KW_MAX_DEGREE),
                            PetscMax(UNKNOWNS_FACTOR * work->unknowns, FEWEST_UNKNOWNS), &work->input));
  if (!failure->code) KwTry(failure, CheckEnergyIsFinite(work, &finite));
  if (!finite)
    PetscFunctionReturn(Warn(work,
                             "a point source or a jump of the Dirichlet data gives the solution infinite energy, so "
                             "the runs are compared by their estimates; put reference: none in the study"));
  if (!failure->code)
    PetscCall(KwMemberRunCompute(work->comm, &(KwMemberRun){work->input, work->own.text, true, work->display},
                                 &work->result));
  work->interrupted = work->result.stop == KW_STOP_INTERRUPTED;
  if (work->interrupted) PetscFunctionReturn(PETSC_SUCCESS);
  /* The last step that fits into memory is still of use. */
  if (!failure->code || work->result.stop == KW_STOP_CAPACITY) PetscFunctionReturn(Measure(work));
  work->outcome.failed = true;
  PetscCall(Warn(work,
                 "it failed, so the runs are compared by their estimates; knotwork resume tries again, and the study's "
                 "key reference can change its settings: %s",
                 failure->message));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ComputeAndStore(Work *work) {
  PetscFunctionBegin;
  PetscCall(CheckInterrupt(work));
  if (!work->interrupted) PetscCall(SolveAndMeasure(work));
  if (work->interrupted) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KwDirectoryMake(work->comm, work->own.text));
  PetscCall(KwReferenceOutcomeWrite(work->comm, work->own.text, &work->outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KwReferenceCompute(KwStudy study, MPI_Comm group, int problem, const char *directory,
                                  const KwMonitor *display, bool *finished) {
  PetscFunctionBegin;
  Work work = {.study = study,
               .comm = group,
               .problem = problem,
               .directory = directory,
               .own = KwPathJoin(directory, KwStudyReferenceName(problem).text),
               .display = display,
               .model = -1,
               .outcome = {.error = NAN, .unknowns = NAN, .degree = NAN}};
  PetscCall(PetscCalloc1(study->variantCount, &work.runs));
  const PetscErrorCode status = ComputeAndStore(&work);
  if (!KwIsUserError(status)) PetscCall(status); /* perhaps on this rank alone: it must not communicate */
  *finished = !work.interrupted;
  PetscCall(KwReferenceClear(&work.outcome));
  PetscCall(KwOverlayDestroy(&work.overlay));
  PetscCall(KwCheckpointDestroy(&work.kept));
  PetscCall(KwCheckpointDestroy(&work.finest));
  PetscCall(KwRunResultDestroy(&work.result));
  PetscCall(KwCaseDestroy(&work.input));
  PetscCall(KwCaseDestroy(&work.ofRun));
  for (int variant = 0; variant < study->variantCount; variant++) PetscCall(KwRunResultDestroy(&work.runs[variant]));
  PetscCall(PetscFree(work.runs));
  PetscFunctionReturn(status);
}

/* Whether the measured steps from `first` to `end` are those of this history. */
static bool Fits(const KwHistory *history, const KwMeasuredStep *first, const KwMeasuredStep *end) {
  bool fits = (size_t)(end - first) == history->steps.count;
  for (size_t k = 0; fits && k < history->steps.count; k++)
    fits = first[k].unknowns == (double)history->steps.items[k].dofs;
  return fits;
}

void KwReferenceApply(KwStudy study, int problem) {
  const KwReference *reference = &study->references[problem];
  if (!KwReferenceErrorCount(reference)) return;
  const KwMeasuredStep *next = reference->steps.items, *end = next + reference->steps.count;
  for (int variant = 0; variant < study->variantCount; variant++) {
    const int run = KwStudyRunOf(study, problem, variant);
    KwRunResult *result = &study->results[run];
    const KwMeasuredStep *first = next;
    while (next < end && next->run == run) next++;
    if (!Fits(&result->history, first, next))
      KwFaultNote(&result->failure, KW_ERR_FAILED,
                  "it was made again after its problem's errors were measured, so it has none; start the study anew");
    if (result->failure.code) continue;
    result->history.hasError = result->history.hasReference = true;
    for (KwStepRecord *record = result->history.steps.items; first < next; first++, record++) {
      record->errorEnergy = first->error;
      record->effectivity = study->plans[run].estimatesEnergy ? first->effectivity : NAN;
    }
  }
}
